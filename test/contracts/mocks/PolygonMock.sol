// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice The reads of Polygon's `StakeManager`.
contract PolygonMock {
    /// @dev The thirteen words that `validators` returns: 0 is the own stake, 5 the signer and 11
    /// the delegated stake. The others hold noise here.
    mapping(uint256 id => uint256[13]) private _validators;
    mapping(uint256 id => bool) public isValidator;
    // solhint-disable-next-line var-name-mixedcase
    uint256 public NFTCounter = 1;
    uint256 public currentValidatorSetTotalStake;

    function add(address signer, uint256 amount, uint256 delegated, bool active) external {
        uint256 id = NFTCounter;
        NFTCounter = id + 1;
        _validators[id] = [amount, 7, 7, 7, 7, uint160(signer), 7, 1, 7, 7, 7, delegated, 7];
        isValidator[id] = active;
        if (active) currentValidatorSetTotalStake += amount + delegated;
    }

    function setTotal(uint256 total) external {
        currentValidatorSetTotalStake = total;
    }

    function validators(uint256 id) external view returns (uint256[13] memory) {
        return _validators[id];
    }
}
