// SPDX-License-Identifier: MIT
/* solhint-disable one-contract-per-file */
pragma solidity ^0.8.24;

/// @notice One quorum's stake and index registries.
contract EigenLayerQuorums {
    struct Operator {
        address operator;
        bytes32 operatorId;
        uint96 stake;
    }

    mapping(uint8 quorum => Operator[]) private _operators;
    mapping(uint8 quorum => uint96) public getCurrentTotalStake;

    function add(uint8 quorum, address operator, uint96 stake) external {
        _operators[quorum].push(Operator(operator, keccak256(abi.encode(operator)), stake));
        getCurrentTotalStake[quorum] += stake;
    }

    function operatorsOf(uint8 quorum) external view returns (Operator[] memory) {
        return _operators[quorum];
    }

    function totalOperatorsForQuorum(uint8 quorum) external view returns (uint32) {
        return uint32(_operators[quorum].length);
    }
}

/// @notice The operator state retriever. A second deployment serves as the registry coordinator.
contract EigenLayerMock {
    EigenLayerQuorums public stakeRegistry = new EigenLayerQuorums();
    EigenLayerQuorums public indexRegistry = stakeRegistry;

    error WrongBlock();

    function add(uint8 quorum, address operator, uint96 stake) external {
        stakeRegistry.add(quorum, operator, stake);
    }

    function getOperatorState(
        EigenLayerMock coordinator,
        bytes calldata quorums,
        uint32 blockNumber
    ) external view returns (EigenLayerQuorums.Operator[][] memory state) {
        if (blockNumber != block.number) revert WrongBlock();
        state = new EigenLayerQuorums.Operator[][](quorums.length);
        for (uint256 i = 0; i < quorums.length; ++i) {
            state[i] = coordinator.stakeRegistry().operatorsOf(uint8(quorums[i]));
        }
    }
}
