// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title Stakes, epoch by epoch
/// @notice The stakes of an epoch are those that stood when the timepoint before its start ended.
/// They never change once the epoch has begun, so a change in its first block counts only from the
/// next epoch. Epochs are consecutive from 0.
interface IStakeSource {
    /// @notice Stakes were asked for an epoch whose stakes can still change.
    error EpochNotStarted(uint256 epoch, uint256 currentEpoch);

    /// @notice The present timepoint, as in ERC-6372: a block number or a timestamp.
    function clock() external view returns (uint48);

    /// @notice The epoch that `clock()` lies in.
    function currentEpoch() external view returns (uint256);

    /// @notice The first timepoint of an epoch. It also answers for epochs still to come.
    function epochStart(uint256 epoch) external view returns (uint256);

    /// @notice A validator's stake in an epoch, or 0. Reverts if the epoch has not begun.
    function stakeAt(address validator, uint256 epoch) external view returns (uint256);

    /// @notice `stakeAt` for each validator, in the order given.
    function stakesAt(address[] calldata validators, uint256 epoch) external view returns (uint256[] memory);

    /// @notice At least the sum of all validators' stakes in an epoch; more if some stake belongs to
    /// no validator. Reverts if the epoch has not begun.
    function totalStakeAt(uint256 epoch) external view returns (uint256);
}
