// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Claim, ICommitteeVerifier, Problem, ProblemKind, Ratio} from "./interfaces/ICommitteeVerifier.sol";
import {Holder, MAX_STAKE, StakeTooLarge} from "./libraries/Holder.sol";
import {KnapsackBound} from "./libraries/KnapsackBound.sol";

/// @title The three problems, each as one or two knapsacks
contract CommitteeVerifier is ICommitteeVerifier {
    using KnapsackBound for KnapsackBound.Priced;

    // A product of two terms of ratios fits in a word.
    uint256 private constant MAX_DENOMINATOR = 2 ** 128 - 1;

    /// @inheritdoc ICommitteeVerifier
    function verify(Problem calldata problem, Claim calldata claim, Holder[] calldata holders)
        external
        pure
        returns (bool valid)
    {
        ProblemKind kind = _checkedKind(problem);
        KnapsackBound.Priced memory priced = KnapsackBound.price(holders, claim.witness.shares, claim.witness.stake);
        uint256 stake = claim.totalStake;
        uint256 shares = priced.shares;
        if (stake > MAX_STAKE) revert StakeTooLarge(stake, MAX_STAKE);
        if (stake == 0) revert EmptyCommittee();
        if (shares == 0) revert EmptyCommittee();
        if (priced.stake > stake) revert StakeAboveTotal(priced.stake, stake);
        if (claim.totalShares != shares) revert WrongTotalShares(claim.totalShares, shares);

        // `_within` is below its total, so nothing here wraps.
        unchecked {
            if (kind == ProblemKind.Separation) return _separates(problem, claim, priced);
            bool restricts = kind == ProblemKind.Restriction;
            uint256 threshold = _within(problem.beta, shares, problem.betaInclusive == restricts) + 1;
            if (claim.threshold != threshold) revert WrongThreshold(claim.threshold, threshold);
            if (restricts) return priced.staysBelow(_within(problem.alpha, stake, problem.alphaInclusive), threshold);
            return priced.staysBelow(_withinRest(problem.alpha, stake, problem.alphaInclusive), shares - threshold + 1);
        }
    }

    /// @inheritdoc ICommitteeVerifier
    function requireSupported(Problem calldata problem) external pure {
        _checkedKind(problem);
    }

    /// @dev The adversary cannot reach the threshold, and the absent cannot keep the rest from it.
    function _separates(Problem calldata problem, Claim calldata claim, KnapsackBound.Priced memory priced)
        private
        pure
        returns (bool)
    {
        if (claim.threshold > priced.shares) return false;
        uint256 budget = _within(problem.alpha, claim.totalStake, problem.alphaInclusive);
        if (!priced.staysBelow(budget, claim.threshold)) return false;
        priced = KnapsackBound.price(priced.holders, claim.absentWitness.shares, claim.absentWitness.stake);
        budget = _withinRest(problem.beta, claim.totalStake, problem.betaInclusive);
        return priced.staysBelow(budget, priced.shares - claim.threshold + 1);
    }

    function _checkedKind(Problem calldata problem) private pure returns (ProblemKind kind) {
        (uint256 alpha, uint256 alphaUnit) = (problem.alpha.numerator, problem.alpha.denominator);
        (uint256 beta, uint256 betaUnit) = (problem.beta.numerator, problem.beta.denominator);
        if (alphaUnit | betaUnit > MAX_DENOMINATOR) {
            revert RatioTooFine(alphaUnit > betaUnit ? alphaUnit : betaUnit, MAX_DENOMINATOR);
        }
        if (alpha >= alphaUnit) revert InvalidProblem();
        if (beta >= betaUnit) revert InvalidProblem();
        kind = problem.kind;
        unchecked {
            (uint256 low, uint256 high) = (alpha * betaUnit, beta * alphaUnit);
            if (kind == ProblemKind.Qualification) (low, high) = (high, low);
            if (low == 0) revert InvalidProblem();
            if (low >= high) revert InvalidProblem();
        }
    }

    /// @dev The largest integer up to `ratio * total` if inclusive, or else below it; `total` is positive.
    function _within(Ratio calldata ratio, uint256 total, bool inclusive) private pure returns (uint256) {
        (uint256 numerator, uint256 denominator) = (ratio.numerator, ratio.denominator);
        unchecked {
            // The total is split into whole denominators and a positive rest, so each product fits.
            uint256 units = (total - 1) / denominator;
            uint256 rest = (total - units * denominator) * numerator;
            return units * numerator + (inclusive ? rest : rest - 1) / denominator;
        }
    }

    /// @dev `_within` for `1 - ratio`.
    function _withinRest(Ratio calldata ratio, uint256 total, bool inclusive) private pure returns (uint256) {
        return total - 1 - _within(ratio, total, !inclusive);
    }
}
