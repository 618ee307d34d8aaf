// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice An inner call used up the gas. This says nothing about the committee.
error OutOfGas();

/// @notice Passes on the failure of a call, and names it if the cause was a lack of gas.
// solhint-disable-next-line no-unused-vars
function revertAfterCall(bytes memory reason, uint256 gasBefore) view {
    // Each level of calls keeps back 1/64, so this notices exhaustion up to four levels down.
    if (reason.length == 0 && gasleft() < gasBefore / 16) revert OutOfGas();
    // solhint-disable-next-line no-inline-assembly
    assembly ("memory-safe") {
        revert(add(reason, 32), mload(reason))
    }
}
