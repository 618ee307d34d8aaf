// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IStakeSource} from "./IStakeSource.sol";

/// @title A stake source that can list its validators
/// @notice In each epoch, every validator with stake has exactly one seat, and the stakes of all
/// seats add up to `totalStakeAt`. The `evm` source reads any contract with this interface.
interface IValidatorList is IStakeSource {
    /// @notice The number of seats, empty ones included. It never falls.
    function seatCount() external view returns (uint256);

    /// @notice Who sat in `count` seats from `start` in an epoch, and with what stake. An empty seat
    /// gives the zero address and 0. The lists end early at `seatCount()`.
    function seatsAt(
        uint256 epoch,
        uint256 start,
        uint256 count
    ) external view returns (address[] memory validators, uint256[] memory stakes);
}
