// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {CommitteeRegistry} from "../../contracts/CommitteeRegistry.sol";
import {ICommitteeRegistry as Registry, RegistryConfig} from "../../contracts/interfaces/ICommitteeRegistry.sol";
import {ProblemKind, Ratio} from "../../contracts/interfaces/ICommitteeVerifier.sol";
import {Bls} from "../../contracts/libraries/Bls.sol";
import {BlsKeys} from "./support/BlsKeys.sol";
import {RegistryFixture} from "./support/RegistryFixture.sol";
import {vm} from "./support/Vm.sol";

contract GroupKeyTest is RegistryFixture {
    bytes private _key = BlsKeys.publicKey(7);
    bytes private _otherKey = BlsKeys.publicKey(8);

    function test_countsSharesNotHeads() external {
        _finalize([5, 1, 1, 1]);
        for (uint256 i = 1; i < 4; ++i) {
            _attest(i, _otherKey);
        }
        vm.assertEq(_registry.groupKeyOf(1).length, 0);
        _attest(0, _key);
        vm.assertEq(keccak256(_registry.groupKeyOf(1)), keccak256(_key));
    }

    function test_theFirstOfTwoQuorumsWinsForGood() external {
        _finalize([3, 1, 1, 1]);
        for (uint256 i = 1; i < 4; ++i) {
            _attest(i, _key);
        }
        _assertRefused(0, _otherKey, Registry.GroupKeyAlreadySet.selector);
        _assertRefused(1, _otherKey, Registry.GroupKeyAlreadySet.selector);
        vm.assertEq(keccak256(_registry.groupKeyOf(1)), keccak256(_key));
    }

    function test_aHolderCountsOnceAndMayChangeItsKey() external {
        _finalize([4, 2, 1, 0]);
        _attest(1, _key);
        _assertRefused(1, _key, Registry.AlreadyAttested.selector);
        _attest(1, _otherKey);
        vm.assertEq(_registry.attestedShares(1, keccak256(_key)), 0);
        _attest(1, _key);
        vm.assertEq(_registry.attestedShares(1, keccak256(_key)), 2);
        _assertRefused(3, _key, Registry.NotHolder.selector);
    }

    function test_takesNoKeyBeforeTheCommitteeIsFinal() external {
        _registry.submit(_submission([1, 0, 0, 0]));
        _assertRefused(0, _key, Registry.CommitteeNotFinal.selector);
        vm.expectPartialRevert(Registry.NoGroupKey.selector);
        _registry.verifySignature(1, "", new bytes(256));
    }

    function test_takesNoKeyForQualification() external {
        RegistryConfig memory config = _config();
        (config.problem.kind, config.problem.alpha) = (ProblemKind.Qualification, Ratio(2, 3));
        _registry = new CommitteeRegistry(config);
        _finalize([1, 0, 0, 0]);
        _assertRefused(0, _key, Registry.KeysUnsupported.selector);
    }

    function test_refusesKeysThatAreNoPointOfTheSubgroup() external {
        _finalize([1, 0, 0, 0]);
        // Infinity, a point of order 3, a point off the curve, and two wrong lengths.
        bytes[5] memory keys =
            [new bytes(128), abi.encode(0, 0, 0, 2), abi.encode(0, 1, 0, 1), new bytes(0), bytes.concat(_key, hex"00")];
        for (uint256 i; i < keys.length; ++i) {
            _assertRefused(0, keys[i], Bls.InvalidPoint.selector);
        }
    }

    function testFuzz_verifiesOnlyTheSignedMessage(bytes memory message) external {
        bytes32 domain = _finalize([1, 0, 0, 0]);
        _attest(0, _key);
        bytes memory signature = BlsKeys.sign(7, abi.encodePacked(domain, message));
        vm.assertTrue(_registry.verifySignature(1, message, signature));
        vm.assertFalse(_registry.verifySignature(1, bytes.concat(message, hex"00"), signature));
    }

    function test_aSignatureHoldsForOneKeyAndEpoch() external {
        bytes memory signed = abi.encodePacked(_finalize([1, 0, 0, 0]), "block");
        _attest(0, _key);
        vm.warp(_source.epochStart(2));
        _finalize([1, 0, 0, 0]);
        vm.prank(_validators[0]);
        _registry.attestGroupKey(2, _key);
        vm.assertTrue(_registry.verifySignature(1, "block", BlsKeys.sign(7, signed)));
        vm.assertFalse(_registry.verifySignature(2, "block", BlsKeys.sign(7, signed)));
        vm.assertFalse(_registry.verifySignature(1, "block", BlsKeys.sign(8, signed)));
        vm.assertFalse(_registry.verifySignature(1, "block", BlsKeys.sign(7, "block")));
    }

    function test_refusesSignaturesThatAreNoPoint() external {
        _finalize([1, 0, 0, 0]);
        _attest(0, _key);
        bytes[3] memory signatures = [new bytes(256), abi.encode(0, 1, 0, 1, 0, 1, 0, 1), new bytes(96)];
        for (uint256 i; i < signatures.length; ++i) {
            vm.expectRevert(Bls.InvalidPoint.selector);
            _registry.verifySignature(1, "", signatures[i]);
        }
    }

    function testFuzz_tooLittleGasIsNeverAVerdict(uint32 gas) external {
        bytes memory signature = BlsKeys.sign(7, abi.encodePacked(_finalize([1, 0, 0, 0])));
        _attest(0, _key);
        try _registry.verifySignature{gas: gas % 260_000}(1, "", signature) returns (bool valid) {
            vm.assertTrue(valid);
        } catch {
            vm.assertTrue(gas % 260_000 < 220_000);
        }
    }

    function _finalize(uint8[4] memory shares) private returns (bytes32 domain) {
        _registry.submit(_submission(shares));
        _closeWindow();
        (,, domain) = _registry.committeeOf(_source.currentEpoch());
    }

    function _attest(uint256 validator, bytes memory key) private {
        vm.prank(_validators[validator]);
        _registry.attestGroupKey(1, key);
    }

    function _assertRefused(uint256 validator, bytes memory key, bytes4 selector) private {
        vm.expectPartialRevert(selector);
        _attest(validator, key);
    }
}
