// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ShareTable} from "../../contracts/libraries/ShareTable.sol";
import {draw} from "./support/Coalitions.sol";
import {vm} from "./support/Vm.sol";

contract ShareTableTest {
    function write(address[] calldata validators, uint16[] calldata shares) external returns (address) {
        return ShareTable.write(validators, shares);
    }

    function testFuzz_readsAndFindsWhatWasWritten(uint256 seed, address stranger) external {
        (address[] memory validators, uint16[] memory shares) = _rows(seed, draw(seed, 0, 12));
        address table = this.write(validators, shares);
        (address[] memory readValidators, uint16[] memory readShares) = ShareTable.read(table);
        vm.assertEq(keccak256(abi.encode(readValidators, readShares)), keccak256(abi.encode(validators, shares)));
        for (uint256 i; i < validators.length; ++i) {
            _assertFinds(table, validators[i]);
        }
        _assertFinds(table, stranger);
        _assertFinds(table, address(0));
    }

    function test_holdsItsLimit() external {
        (address[] memory validators, uint16[] memory shares) = _rows(1, ShareTable.MAX_HOLDERS);
        address table = this.write(validators, shares);
        vm.assertTrue(table.code.length <= 24_576);
        vm.assertEq(table.code[0], bytes32(0));
        _assertFinds(table, validators[validators.length - 1]);
    }

    function _assertFinds(address table, address validator) private view {
        (address[] memory validators, uint16[] memory shares) = ShareTable.read(table);
        uint256 first = 1;
        uint256 row;
        while (row < validators.length && validators[row] != validator) first += shares[row++];
        (uint256 found, uint256 foundFirst) = ShareTable.find(table, validator);
        vm.assertEq(found, row < validators.length ? shares[row] : 0);
        vm.assertEq(foundFirst, row < validators.length ? first : 0);
    }

    function _rows(uint256 seed, uint256 count) private pure returns (address[] memory ids, uint16[] memory shares) {
        (ids, shares) = (new address[](count), new uint16[](count));
        for (uint256 i; i < count; ++i) {
            ids[i] = address(uint160(draw(seed, 2 * i + 1, 2 ** 160)));
            shares[i] = uint16(draw(seed, 2 * i + 2, 2 ** 16));
        }
    }
}
