// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {CommitteeRegistry} from "../../contracts/CommitteeRegistry.sol";
import {
    ICommitteeRegistry as Registry,
    Phase,
    RegistryConfig,
    Submission
} from "../../contracts/interfaces/ICommitteeRegistry.sol";
import {ICommitteeVerifier, ProblemKind} from "../../contracts/interfaces/ICommitteeVerifier.sol";
import {IStakeSource} from "../../contracts/interfaces/IStakeSource.sol";
import {StakeTooLarge, TooManyShares} from "../../contracts/libraries/Holder.sol";
import {RegistryFixture} from "./support/RegistryFixture.sol";
import {vm} from "./support/Vm.sol";

contract CommitteeRegistryTest is RegistryFixture {
    function test_servesACommitteeOnlyOnceItIsFinal() external {
        Submission memory made = _submission([4, 1, 0, 2]);
        _registry.submit(made);
        vm.warp(_source.epochStart(1) + WINDOW - 1);
        _assertNoCommittee(1, Phase.Open);
        _closeWindow();
        (uint256 totalShares, uint256 threshold, bytes32 hash) = _registry.committeeOf(1);
        vm.assertEq(totalShares, 7);
        vm.assertEq(threshold, 4);
        vm.assertEq(hash, made.hash);
        for (uint256 i; i < 4; ++i) {
            (uint256 shares, uint256 firstShare) = _registry.sharesOf(1, _validators[i]);
            vm.assertEq(shares, [4, 1, 0, 2][i]);
            vm.assertEq(firstShare, [1, 5, 0, 6][i]);
        }
        _assertRefused(_submission([1, 0, 0, 0]), Registry.WindowNotOpen.selector);
    }

    function test_onlyAStrictlySmallerOneReplaces() external {
        _registry.submit(_submission([4, 1, 1, 1]));
        _assertRefused(_submission([5, 1, 1, 0]), Registry.NotSmaller.selector);
        _assertRefused(_submission([5, 1, 1, 1]), Registry.NotSmaller.selector);
        _assertRefused(_submission([1, 1, 0, 0]), Registry.PromiseBroken.selector);
        _registry.submit(_submission([1, 0, 0, 0]));
        _closeWindow();
        (uint256 shares,) = _registry.sharesOf(1, _validators[1]);
        vm.assertEq(shares, 0);
        vm.assertEq(_registry.statusOf(1).totalShares, 1);
    }

    function test_anEpochWithoutASubmissionInheritsNothing() external {
        _registry.submit(_submission([1, 0, 0, 0]));
        _assertNoCommittee(2, Phase.Pending);
        Submission memory early = _submission([1, 0, 0, 0]);
        early.epoch = 2;
        _assertRefused(early, Registry.WindowNotOpen.selector);
        vm.warp(_source.epochStart(2) + WINDOW);
        _assertNoCommittee(2, Phase.Missed);
        _assertRefused(_submission([1, 0, 0, 0]), Registry.WindowNotOpen.selector);
        vm.assertEq(_registry.statusOf(2).hash, 0);
    }

    function test_aLieAboutStakesOrTheTotalIsUseless() external {
        Submission memory made = _submission([0, 1, 0, 0]);
        _assertRefused(made, Registry.PromiseBroken.selector);
        uint256[] memory stakes = new uint256[](1);
        stakes[0] = 60;
        made.hash = _hash(made, 99, stakes);
        _assertRefused(made, Registry.HashMismatch.selector);
        stakes[0] = 13;
        made.hash = _hash(made, 13, stakes);
        _assertRefused(made, Registry.HashMismatch.selector);
    }

    function test_anOmittedValidatorStaysInTheTotal() external {
        // Valid if the total were 39.
        _assertRefused(_submission([0, 1, 1, 1]), Registry.PromiseBroken.selector);
    }

    function test_refusesARepeatedOrMisplacedValidator() external {
        Submission memory made = _submission([4, 1, 1, 0]);
        made.validators[2] = made.validators[1];
        _assertRefused(_sealed(made), Registry.HoldersOutOfOrder.selector);
        made.validators[2] = made.validators[0];
        _assertRefused(_sealed(made), Registry.HoldersOutOfOrder.selector);
        (made.validators[1], made.validators[2]) = (_validators[2], _validators[1]);
        _assertRefused(_sealed(made), Registry.HoldersOutOfOrder.selector);
    }

    function test_refusesHoldersWithoutStakeOrShares() external {
        Submission memory made = _submission([4, 1, 0, 0]);
        made.validators[1] = address(0xEE);
        _assertRefused(_sealed(made), Registry.EmptyHolder.selector);
        made = _submission([4, 1, 0, 0]);
        made.shares[1] = 0;
        _assertRefused(_sealed(made), Registry.EmptyHolder.selector);
        _assertRefused(_submission([0, 0, 0, 0]), ICommitteeVerifier.EmptyCommittee.selector);
        made.shares = new uint16[](1);
        _assertRefused(made, Registry.LengthMismatch.selector);
        (made.validators, made.shares) = (new address[](1025), new uint16[](1025));
        _assertRefused(made, Registry.TooManyHolders.selector);
    }

    function testFuzz_refusesAnyOtherThreshold(uint256 threshold) external {
        vm.assume(threshold != 4);
        Submission memory made = _submission([4, 1, 1, 1]);
        made.threshold = threshold;
        _assertRefused(_sealed(made), ICommitteeVerifier.WrongThreshold.selector);
    }

    function test_separationTakesOnlyAThresholdThatSeparates() external {
        RegistryConfig memory config = _config();
        config.problem.kind = ProblemKind.Separation;
        _registry = new CommitteeRegistry(config);
        Submission memory made = _submission([4, 1, 1, 1]);
        uint24[4] memory wrong = [0, 2, 5, 65_536 + 3];
        for (uint256 i; i < wrong.length; ++i) {
            made.threshold = wrong[i];
            _assertRefused(_sealed(made), Registry.PromiseBroken.selector);
        }
        made.threshold = 3;
        _registry.submit(_sealed(made));
        vm.assertEq(_registry.statusOf(1).threshold, 3);
    }

    function test_refusesAReplayOnAnotherEpochChainOrRegistry() external {
        Submission memory made = _submission([1, 0, 0, 0]);
        vm.warp(_source.epochStart(2));
        _assertRefused(made, Registry.WindowNotOpen.selector);
        made.epoch = 2;
        _assertRefused(made, Registry.HashMismatch.selector);
        made = _submission([1, 0, 0, 0]);
        vm.chainId(5);
        _assertRefused(made, Registry.HashMismatch.selector);
        made = _submission([1, 0, 0, 0]);
        _registry = new CommitteeRegistry(_config());
        _assertRefused(made, Registry.HashMismatch.selector);
    }

    function test_stakeMovedInTheEpochsFirstBlockCountsFromTheNext() external {
        Submission memory madeBefore = _submission([1, 0, 0, 0]);
        vm.prank(_validators[0]);
        _source.unstake(59);
        _stake(_validators[1], 1000);
        _assertRefused(_submission([0, 1, 0, 0]), Registry.PromiseBroken.selector);
        _registry.submit(madeBefore);
        vm.warp(_source.epochStart(2));
        _assertRefused(_submission([1, 0, 0, 0]), Registry.PromiseBroken.selector);
        _registry.submit(_submission([0, 1, 0, 0]));
    }

    function test_namesATotalPastTheLimit() external {
        vm.mockCall(address(_source), abi.encodeCall(IStakeSource.totalStakeAt, (1)), abi.encode(2 ** 255));
        _assertRefused(_submission([1, 0, 0, 0]), StakeTooLarge.selector);
    }

    function test_capsTheTotalAndRestrictsSubmitters() external {
        _assertRefused(_submission([101, 0, 0, 0]), TooManyShares.selector);
        RegistryConfig memory config = _config();
        config.submitters = new address[](1);
        config.submitters[0] = address(0xFE);
        _registry = new CommitteeRegistry(config);
        Submission memory made = _submission([100, 0, 0, 0]);
        _assertRefused(made, Registry.NotSubmitter.selector);
        vm.prank(address(0xFE));
        _registry.submit(made);
        vm.assertEq(_registry.statusOf(1).totalShares, 100);
    }

    function test_refusesABadConfiguration() external {
        RegistryConfig[6] memory configs = [_config(), _config(), _config(), _config(), _config(), _config()];
        configs[0].source = IStakeSource(address(0xEE));
        (configs[1].window, configs[2].window) = (0, 2 ** 48);
        (configs[3].maxShares, configs[4].maxShares) = (0, 2 ** 16);
        configs[5].problem.alpha.numerator = 2;
        for (uint256 i; i < configs.length; ++i) {
            try new CommitteeRegistry(configs[i]) {
                revert("deployed");
            } catch (bytes memory reason) {
                bytes4 expected = i < 5 ? Registry.InvalidConfig.selector : ICommitteeVerifier.InvalidProblem.selector;
                vm.assertEq(bytes4(reason), expected);
            }
        }
    }

    function _assertRefused(Submission memory made, bytes4 selector) private {
        vm.expectPartialRevert(selector);
        _registry.submit(made);
    }

    function _assertNoCommittee(uint256 epoch, Phase phase) private {
        bytes memory reason = abi.encodeWithSelector(Registry.CommitteeNotFinal.selector, epoch, phase);
        vm.expectRevert(reason);
        _registry.committeeOf(epoch);
        vm.expectRevert(reason);
        _registry.sharesOf(epoch, _validators[0]);
    }
}
