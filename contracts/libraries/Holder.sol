// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice A stake and its shares in one word, `stake << 32 | shares`. The sum of some holders'
/// words is the word of their coalition.
type Holder is uint256;

// A product of a stake and a number of shares stays below 2^255, so two of them can be added.
uint256 constant MAX_STAKE = 2 ** 224 - 1;
uint256 constant MAX_SHARES = 2 ** 31 - 1;

/// @notice A stake, or a sum of stakes, is above `MAX_STAKE`.
error StakeTooLarge(uint256 stake, uint256 limit);
/// @notice A number of shares, or their total, is above the limit.
error TooManyShares(uint256 shares, uint256 limit);

function toHolder(uint256 stake, uint256 shares) pure returns (Holder) {
    if (stake > MAX_STAKE) revert StakeTooLarge(stake, MAX_STAKE);
    if (shares > MAX_SHARES) revert TooManyShares(shares, MAX_SHARES);
    return Holder.wrap((stake << 32) | shares);
}
