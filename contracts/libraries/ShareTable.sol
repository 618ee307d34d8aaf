// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {OutOfGas} from "./GasGuard.sol";

// solhint-disable no-inline-assembly

/// @title Validators and their shares, kept as the code of a contract
/// @notice A row of 22 bytes costs 4,400 gas there, a fifth of a storage slot.
/// @dev The code is a STOP, so that a call does nothing, and then the rows: address, uint16.
library ShareTable {
    uint256 private constant ROW = 22;
    /// @dev The rows fit in the 24,576 bytes of EIP-170. With at most 65,535 shares, they also stay
    /// within the 2^26 steps that clients spend on checking a committee.
    uint256 internal constant MAX_HOLDERS = 1024;

    /// @dev The lists have the same length, at most `MAX_HOLDERS`.
    function write(address[] calldata validators, uint16[] calldata shares) internal returns (address table) {
        // Init code that returns all that follows its own 10 bytes, and the STOP.
        bytes memory head = abi.encodePacked(hex"61", uint16(1 + ROW * validators.length), hex"80600a5f395ff300");
        uint256 size = head.length;
        bytes memory code = bytes.concat(head, new bytes(ROW * validators.length + 32));
        for (uint256 i; i < validators.length; ++i) {
            uint256 row = (uint256(uint160(validators[i])) << 96) | (uint256(shares[i]) << 80);
            assembly ("memory-safe") {
                mstore(add(add(code, 32), size), row)
                size := add(size, ROW)
            }
        }
        assembly ("memory-safe") {
            table := create(0, add(code, 32), size)
        }
        if (table == address(0)) revert OutOfGas();
    }

    function read(address table) internal view returns (address[] memory validators, uint16[] memory shares) {
        bytes memory code = table == address(0) ? new bytes(0) : table.code;
        validators = new address[](code.length / ROW);
        shares = new uint16[](validators.length);
        for (uint256 i; i < validators.length; ++i) {
            uint256 row;
            assembly ("memory-safe") {
                row := mload(add(code, add(23, mul(i, ROW))))
            }
            validators[i] = address(uint160(row >> 16));
            shares[i] = uint16(row);
        }
    }

    /// @dev The tests fuzz this against a plain search through `read`.
    function find(address table, address validator) internal view returns (uint256 shares, uint256 firstShare) {
        bytes memory code = table.code;
        assembly ("memory-safe") {
            let wanted := shr(96, shl(96, validator))
            let next := 1
            // Each word that is loaded ends with a row.
            let last := add(code, mload(code))
            for { let cursor := add(code, 23) } iszero(gt(cursor, last)) { cursor := add(cursor, ROW) } {
                let row := mload(cursor)
                if eq(shr(96, shl(80, row)), wanted) {
                    shares := and(row, 0xffff)
                    firstShare := next
                    break
                }
                next := add(next, and(row, 0xffff))
            }
        }
    }
}
