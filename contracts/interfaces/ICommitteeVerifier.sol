// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Holder} from "../libraries/Holder.sol";

enum ProblemKind {
    Restriction,
    Qualification,
    Separation
}

/// @notice A ratio strictly between 0 and 1, with a denominator below 2^128.
struct Ratio {
    uint256 numerator;
    uint256 denominator;
}

/// @notice The promise that a committee keeps. Alpha is below beta, but above it for qualification.
struct Problem {
    ProblemKind kind;
    Ratio alpha;
    Ratio beta;
    bool alphaInclusive;
    bool betaInclusive;
}

/// @notice A price, `shares / stake`. It changes what a verdict costs, never what it is.
struct Witness {
    uint256 shares;
    uint256 stake;
}

struct Claim {
    /// All stake, that of validators without shares included.
    uint256 totalStake;
    uint256 totalShares;
    uint256 threshold;
    /// The price for the adversary's knapsack.
    Witness witness;
    /// The price for the knapsack of the absent validators. Only separation reads it.
    Witness absentWitness;
}

/// @title Decides whether shares keep their promise
/// @notice It has no state, and vouches only for the numbers that it is given.
interface ICommitteeVerifier {
    /// @notice A ratio is not strictly between 0 and 1, or alpha is on the wrong side of beta.
    error InvalidProblem();
    /// @notice The denominator of alpha or beta is above the limit.
    error RatioTooFine(uint256 denominator, uint256 limit);
    /// @notice The total stake or the total of shares is zero.
    error EmptyCommittee();
    /// @notice The holders have more stake than the claimed total.
    error StakeAboveTotal(uint256 stake, uint256 totalStake);
    /// @notice The holders' shares do not add up to the claimed total.
    error WrongTotalShares(uint256 claimed, uint256 actual);
    /// @notice The problem fixes another threshold for this total.
    error WrongThreshold(uint256 claimed, uint256 actual);

    /// @notice Whether no coalition breaks the promise. It reverts on a claim that contradicts
    /// itself or passes a limit, so false always means that such a coalition exists.
    /// @param holders The validators with shares, in any order. Make each with `toHolder`.
    function verify(Problem calldata problem, Claim calldata claim, Holder[] calldata holders)
        external
        pure
        returns (bool valid);

    /// @notice Reverts unless `verify` takes this problem.
    function requireSupported(Problem calldata problem) external pure;
}
