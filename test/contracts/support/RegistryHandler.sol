// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {EpochStatus, Phase} from "../../../contracts/interfaces/ICommitteeRegistry.sol";
import {Holder, toHolder} from "../../../contracts/libraries/Holder.sol";
import {BlsKeys} from "./BlsKeys.sol";
import {Coalitions, draw} from "./Coalitions.sol";
import {RegistryFixture} from "./RegistryFixture.sol";
import {vm} from "./Vm.sol";

/// @notice Submits, stakes, attests and waits in any order, and notes what the registry accepted.
contract RegistryHandler is RegistryFixture {
    uint256 private constant LAST_EPOCH = 3;

    mapping(uint256 epoch => uint256) private _fewestShares;
    mapping(uint256 epoch => bytes32) private _lastHash;
    mapping(uint256 epoch => bytes32) private _firstKey;
    bool private _wasMisled;

    function submit(uint256 seed) external {
        uint8[4] memory shares;
        for (uint256 i; i < 4; ++i) {
            shares[i] = uint8(draw(seed, i, i == 0 ? 7 : 3));
        }
        uint256 epoch = _source.currentEpoch();
        uint256 total = shares[0] + shares[1] + shares[2] + shares[3];
        _registry.submit(_submission(shares));
        if (vm.getBlockTimestamp() >= _source.epochStart(epoch) + WINDOW) _wasMisled = true;
        if (_fewestShares[epoch] != 0 && total >= _fewestShares[epoch]) _wasMisled = true;
        (_fewestShares[epoch], _lastHash[epoch]) = (total, _submission(shares).hash);
    }

    function addStake(uint256 seed) external {
        _stake(_validators[draw(seed, 0, 2)], 1 + draw(seed, 1, 12));
    }

    function attest(uint256 seed) external {
        uint256 epoch = 1 + draw(seed, 0, _source.currentEpoch());
        bytes memory key = BlsKeys.publicKey(1 + draw(seed, 1, 2));
        vm.prank(_validators[draw(seed, 2, 4)]);
        _registry.attestGroupKey(epoch, key);
        if (_firstKey[epoch] == 0 && _registry.groupKeyOf(epoch).length != 0) _firstKey[epoch] = keccak256(key);
    }

    function pass(uint256 seed) external {
        uint256 epoch = _source.currentEpoch();
        bool isClosed = _registry.statusOf(epoch).phase != Phase.Open;
        if (isClosed && epoch < LAST_EPOCH) vm.warp(_source.epochStart(epoch + 1));
        else if (!isClosed) vm.warp(vm.getBlockTimestamp() + (WINDOW / 2) * (1 + draw(seed, 0, 2)));
    }

    function assertSound() external view {
        vm.assertFalse(_wasMisled);
        for (uint256 epoch = 1; epoch <= _source.currentEpoch(); ++epoch) {
            EpochStatus memory status = _registry.statusOf(epoch);
            vm.assertEq(status.totalShares, _fewestShares[epoch]);
            vm.assertEq(status.hash, _lastHash[epoch]);
            if (status.totalShares == 0) continue;
            Holder[] memory holders = _storedHolders(epoch);
            vm.assertTrue(Coalitions.keepPromise(holders, _config().problem, status.threshold));
            _assertKeysFollowShares(epoch, holders, status.threshold);
        }
    }

    function _assertKeysFollowShares(uint256 epoch, Holder[] memory holders, uint256 threshold) private view {
        for (uint256 secret = 1; secret <= 2; ++secret) {
            bytes32 key = keccak256(BlsKeys.publicKey(secret));
            uint256 backers;
            for (uint256 i; i < 4; ++i) {
                if (_registry.attestationOf(epoch, _validators[i]) == key) backers |= 1 << i;
            }
            (, uint256 shares) = Coalitions.sum(holders, backers);
            vm.assertEq(_registry.attestedShares(epoch, key), shares);
            vm.assertEq(keccak256(_registry.groupKeyOf(epoch)) == key, shares >= threshold);
            vm.assertEq(_firstKey[epoch] == key, shares >= threshold);
        }
    }

    function _storedHolders(uint256 epoch) private view returns (Holder[] memory holders) {
        (address[] memory listed, uint16[] memory shares) = _registry.holdersOf(epoch);
        holders = new Holder[](4);
        for (uint256 i; i < 4; ++i) {
            uint256 held;
            for (uint256 j; j < listed.length; ++j) {
                if (listed[j] == _validators[i]) held += shares[j];
            }
            holders[i] = toHolder(_source.stakeAt(_validators[i], epoch), held);
        }
    }
}
