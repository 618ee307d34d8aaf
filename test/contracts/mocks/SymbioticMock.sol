// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice The reads of Symbiotic's `IVotingPowerProvider`.
contract SymbioticMock {
    struct VaultValue {
        address vault;
        uint256 value;
    }

    address[] private _operators;
    mapping(address operator => VaultValue[]) private _powers;

    error WrongQuery();

    function add(address operator, uint256[] calldata powers) external {
        _operators.push(operator);
        for (uint160 i = 0; i < powers.length; ++i) {
            _powers[operator].push(VaultValue(address(i + 1), powers[i]));
        }
    }

    function getOperatorsAt(uint48 timestamp) external view returns (address[] memory) {
        if (timestamp != block.timestamp) revert WrongQuery();
        return _operators;
    }

    function getOperatorVotingPowersAt(
        address operator,
        bytes calldata extraData,
        uint48 timestamp
    ) external view returns (VaultValue[] memory) {
        if (timestamp != block.timestamp || extraData.length != 0) revert WrongQuery();
        return _powers[operator];
    }
}
