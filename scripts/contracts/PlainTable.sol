// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title The textbook knapsack table, as a baseline for gas
/// @notice It is spared what it can be: it gets only the share holders, in the verifier's packed
/// form, stops at `need` columns, and checks no overflow.
contract PlainTable {
    function staysBelow(uint256[] calldata holders, uint256 budget, uint256 need) external pure returns (bool) {
        // The least stake that buys at least this many shares.
        uint256[] memory least = new uint256[](need + 1);
        unchecked {
            for (uint256 shares = 1; shares <= need; ++shares) {
                least[shares] = budget + 1;
            }
            for (uint256 i; i < holders.length; ++i) {
                (uint256 stake, uint256 held) = (holders[i] >> 32, uint32(holders[i]));
                for (uint256 shares = need; shares > 0; --shares) {
                    uint256 cost = stake + least[shares > held ? shares - held : 0];
                    if (cost < least[shares]) least[shares] = cost;
                }
            }
        }
        return least[need] > budget;
    }
}
