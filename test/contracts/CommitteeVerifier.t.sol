// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {CommitteeVerifier} from "../../contracts/CommitteeVerifier.sol";
import {
    Claim,
    ICommitteeVerifier,
    Problem,
    ProblemKind,
    Ratio,
    Witness
} from "../../contracts/interfaces/ICommitteeVerifier.sol";
import {
    Holder,
    MAX_SHARES,
    MAX_STAKE,
    StakeTooLarge,
    toHolder,
    TooManyShares
} from "../../contracts/libraries/Holder.sol";
import {KnapsackBound} from "../../contracts/libraries/KnapsackBound.sol";
import {Coalitions, draw, restriction} from "./support/Coalitions.sol";
import {vm} from "./support/Vm.sol";

contract CommitteeVerifierTest {
    CommitteeVerifier private _verifier = new CommitteeVerifier();
    Problem private _third = restriction(1, 3, 1, 2);

    function testFuzz_agreesWithEveryCoalition(uint256 seed, uint8 priceShares, uint8 priceStake) external view {
        Holder[] memory holders = new Holder[](1 + draw(seed, 0, 6));
        for (uint256 i; i < holders.length; ++i) {
            uint256 stake = 1 + draw(seed, 10 + i, 9);
            holders[i] = toHolder(stake, stake / 3 + (i == 0 ? 1 : draw(seed, 20 + i, 2)));
        }
        Problem memory problem = _randomProblem(seed);
        Claim memory claim = _claim(holders, 0);
        claim.witness = Witness(uint256(priceShares) + 1, uint256(priceStake) + 1);
        for (uint256 threshold; threshold <= claim.totalShares + 1; ++threshold) {
            if (problem.kind != ProblemKind.Separation && threshold != _threshold(problem, claim.totalShares)) continue;
            claim.threshold = threshold;
            vm.assertEq(_verifier.verify(problem, claim, holders), Coalitions.keepPromise(holders, problem, threshold));
        }
    }

    function testFuzz_scalingStakesChangesNoVerdict(uint216 unit) external view {
        uint256 stake = uint256(unit) + 1;
        vm.assertTrue(_verifier.verify(_third, _claim(_equal(2, stake, 1), 1), _equal(2, stake, 1)));
        Claim memory claim = _claim(_equal(2, stake, 1), 1);
        claim.totalStake = 3 * stake;
        vm.assertFalse(_verifier.verify(_third, claim, _equal(2, stake, 1)));
    }

    function test_readsTheAlphaBoundaryBothWays() external {
        Claim memory claim = _claim(_equal(1, 1, 1), 1);
        claim.totalStake = 3;
        vm.assertFalse(_verifier.verify(_third, claim, _equal(1, 1, 1)));
        vm.assertTrue(_verifier.verify(_third, _claim(_equal(3, 1, 1), 2), _equal(3, 1, 1)));
        _third.alphaInclusive = false;
        vm.assertTrue(_verifier.verify(_third, claim, _equal(1, 1, 1)));
    }

    function test_roundsTheThresholdByTheBetaBound() external {
        Problem memory problem = restriction(1, 3, 2, 3);
        Holder[] memory holders = _equal(12, 1, 1);
        vm.assertTrue(_verifier.verify(problem, _claim(holders, 8), holders));
        problem.betaInclusive = true;
        vm.assertTrue(_verifier.verify(problem, _claim(holders, 9), holders));
        vm.expectRevert(abi.encodeWithSelector(ICommitteeVerifier.WrongThreshold.selector, 8, 9));
        _verifier.verify(problem, _claim(holders, 8), holders);
    }

    function test_keepsTheLastDigitOfAStake() external view {
        Holder[] memory holders = _equal(1, 9007199254740993, 1);
        Claim memory claim = _claim(holders, 1);
        claim.totalStake = 3 * 9007199254740993 - 1;
        vm.assertTrue(_verifier.verify(_third, claim, holders));
        ++claim.totalStake;
        vm.assertFalse(_verifier.verify(_third, claim, holders));
    }

    function test_refusesEmptyAndPowerlessSets() external {
        Holder[][3] memory sets = [_equal(0, 1, 1), _equal(3, 0, 1), _equal(3, 1, 0)];
        for (uint256 i; i < sets.length; ++i) {
            vm.expectRevert(ICommitteeVerifier.EmptyCommittee.selector);
            _verifier.verify(_third, _claim(sets[i], 1), sets[i]);
        }
    }

    function test_refusesTotalsThatContradictTheHolders() external {
        Holder[] memory holders = _equal(3, 5, 1);
        vm.expectRevert(abi.encodeWithSelector(ICommitteeVerifier.StakeAboveTotal.selector, 15, 14));
        _verifier.verify(_third, Claim(14, 3, 2, Witness(1, 5), Witness(0, 0)), holders);
        vm.expectRevert(abi.encodeWithSelector(ICommitteeVerifier.WrongTotalShares.selector, 4, 3));
        _verifier.verify(_third, Claim(15, 4, 2, Witness(1, 5), Witness(0, 0)), holders);
    }

    function test_isExactAtItsLimits() external view {
        uint256 unit = 2 ** 128 - 1;
        Holder[] memory holders = _equal(1, MAX_STAKE / 3, MAX_SHARES);
        Claim memory claim = Claim(MAX_STAKE, MAX_SHARES, MAX_SHARES, Witness(MAX_SHARES, MAX_STAKE), Witness(0, 0));
        vm.assertFalse(_verifier.verify(restriction(unit / 3, unit, unit - 1, unit), claim, holders));
        vm.assertTrue(_verifier.verify(restriction(unit / 3 - 1, unit, unit - 1, unit), claim, holders));
    }

    function test_namesEachLimit() external {
        Holder[] memory holders = _equal(3, 1, 1);
        Claim memory claim = _claim(holders, 2);
        vm.expectRevert(abi.encodeWithSelector(ICommitteeVerifier.RatioTooFine.selector, 2 ** 128, 2 ** 128 - 1));
        _verifier.verify(restriction(1, 2 ** 128, 1, 2), claim, holders);
        vm.expectRevert(abi.encodeWithSelector(StakeTooLarge.selector, 2 * MAX_STAKE, MAX_STAKE));
        _verifier.verify(_third, claim, _equal(2, MAX_STAKE, 1));
        vm.expectRevert(abi.encodeWithSelector(TooManyShares.selector, 2 * MAX_SHARES, MAX_SHARES));
        _verifier.verify(_third, claim, _equal(2, 1, MAX_SHARES));
        claim.totalStake = 2 ** 255 - 1 + 2 ** 254 + 1;
        vm.expectRevert(abi.encodeWithSelector(StakeTooLarge.selector, claim.totalStake, MAX_STAKE));
        _verifier.verify(_third, claim, holders);
    }

    function test_refusesAWitnessOutOfRange() external {
        Witness[4] memory witnesses =
            [Witness(0, 1), Witness(1, 0), Witness(MAX_SHARES + 1, 1), Witness(1, MAX_STAKE + 1)];
        for (uint256 i; i < witnesses.length; ++i) {
            vm.expectPartialRevert(KnapsackBound.WitnessOutOfRange.selector);
            _verifier.verify(_third, Claim(3, 3, 2, witnesses[i], witnesses[i]), _equal(3, 1, 1));
        }
    }

    function test_refusesBadRatios() external {
        Problem[5] memory problems = [
            restriction(1, 3, 1, 2),
            restriction(0, 3, 1, 2),
            restriction(1, 3, 2, 2),
            restriction(1, 2, 2, 4),
            restriction(1, 0, 1, 2)
        ];
        problems[0].kind = ProblemKind.Qualification;
        for (uint256 i; i < problems.length; ++i) {
            vm.expectRevert(ICommitteeVerifier.InvalidProblem.selector);
            _verifier.requireSupported(problems[i]);
        }
    }

    function _randomProblem(uint256 seed) private pure returns (Problem memory problem) {
        uint256 low = 1 + draw(seed, 1, 7);
        (Ratio memory alpha, Ratio memory beta) = (Ratio(low, 12), Ratio(low + 1 + draw(seed, 2, 4), 12));
        problem = Problem(ProblemKind(draw(seed, 3, 3)), alpha, beta, draw(seed, 4, 2) == 0, draw(seed, 5, 2) == 0);
        if (problem.kind == ProblemKind.Qualification) (problem.alpha, problem.beta) = (beta, alpha);
    }

    function _threshold(Problem memory problem, uint256 total) private pure returns (uint256) {
        (uint256 scaled, uint256 unit) = (problem.beta.numerator * total, problem.beta.denominator);
        bool isAbove = problem.kind == ProblemKind.Restriction ? problem.betaInclusive : !problem.betaInclusive;
        return isAbove ? scaled / unit + 1 : (scaled + unit - 1) / unit;
    }

    function _claim(Holder[] memory holders, uint256 threshold) private pure returns (Claim memory) {
        (uint256 stake, uint256 shares) = Coalitions.sum(holders, type(uint256).max);
        return Claim(stake, shares, threshold, Witness(1, 1), Witness(1, 3));
    }

    function _equal(uint256 count, uint256 stake, uint256 shares) private pure returns (Holder[] memory holders) {
        holders = new Holder[](count);
        for (uint256 i; i < count; ++i) {
            holders[i] = toHolder(stake, shares);
        }
    }
}
