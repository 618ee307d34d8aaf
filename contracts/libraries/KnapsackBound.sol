// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Holder, MAX_SHARES, MAX_STAKE, StakeTooLarge, TooManyShares} from "./Holder.sol";
import {KnapsackCore} from "./KnapsackCore.sol";

/// @title Whether every coalition within a budget of stake holds fewer than `need` shares
/// @notice At any price p in shares per stake, a coalition within the budget holds at most
/// `p * budget + sum of max(0, shares - p * stake)`. Where that bound is not below `need`,
/// `KnapsackCore` decides. The answer is exact at every price; the best one only makes it cheap.
library KnapsackBound {
    /// @dev Made by `price`, whose checks the arithmetic of `staysBelow` relies on.
    struct Priced {
        Holder[] holders;
        uint256 priceShares;
        uint256 priceStake;
        uint256 stake;
        uint256 shares;
        /// The sum in the bound, times `priceStake`.
        uint256 gain;
    }

    /// @notice A price needs 1 to `MAX_SHARES` shares and a stake of 1 to `MAX_STAKE`.
    error WitnessOutOfRange(uint256 shares, uint256 stake);

    /// @notice Sums up the holders, in any order, at the price `priceShares / priceStake`.
    /// @dev The best price is that of the first holder that the greedy coalition cannot afford.
    function price(Holder[] memory holders, uint256 priceShares, uint256 priceStake)
        internal
        pure
        returns (Priced memory priced)
    {
        unchecked {
            // Zero wraps around, and so is out of range too.
            if (priceShares - 1 >= MAX_SHARES) revert WitnessOutOfRange(priceShares, priceStake);
            if (priceStake - 1 >= MAX_STAKE) revert WitnessOutOfRange(priceShares, priceStake);
        }
        uint256 stake;
        uint256 shares;
        uint256 gain;
        // The tests fuzz this against a checked loop. A word is `stake * 2^32 + shares`, so taking
        // its stake off 2^32 times, modulo 2^256, leaves its shares without masking each word.
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            let stakeFactor := add(priceShares, shl(32, priceStake))
            let cursor := add(holders, shl(5, mload(holders)))
            for {} xor(cursor, holders) { cursor := sub(cursor, 32) } {
                let word := mload(cursor)
                let surplus := sub(mul(word, priceStake), mul(shr(32, word), stakeFactor))
                gain := add(mul(sgt(surplus, 0), surplus), gain)
                stake := add(shr(32, word), stake)
                shares := add(word, shares)
            }
            shares := sub(shares, shl(32, stake))
        }
        // No list that fits in memory wraps these two sums, and within their limits `gain` is exact.
        if (stake > MAX_STAKE) revert StakeTooLarge(stake, MAX_STAKE);
        if (shares > MAX_SHARES) revert TooManyShares(shares, MAX_SHARES);
        priced.holders = holders;
        priced.priceShares = priceShares;
        priced.priceStake = priceStake;
        priced.stake = stake;
        priced.shares = shares;
        priced.gain = gain;
    }

    /// @notice Whether all coalitions with at most `budget` stake hold fewer than `need` shares.
    function staysBelow(Priced memory priced, uint256 budget, uint256 need) internal pure returns (bool) {
        if (need > priced.shares) return true;
        if (need == 0) return false;
        if (budget >= priced.stake) return false;
        // Both are now within the limits, so each term is below 2^255.
        unchecked {
            uint256 bound = priced.priceShares * budget + priced.gain;
            uint256 target = need * priced.priceStake;
            if (bound < target) return true;
            KnapsackCore.Goal memory goal =
                KnapsackCore.Goal(priced.priceShares, priced.priceStake, budget, need, bound - target);
            return !KnapsackCore.isReachable(goal, priced.holders);
        }
    }
}
