// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Holder, MAX_SHARES, MAX_STAKE, toHolder} from "../../contracts/libraries/Holder.sol";
import {KnapsackBound} from "../../contracts/libraries/KnapsackBound.sol";
import {Coalitions, draw} from "./support/Coalitions.sol";
import {vm} from "./support/Vm.sol";

contract KnapsackBoundTest {
    using KnapsackBound for KnapsackBound.Priced;

    function testFuzz_isExactAtEachHoldersPrice(uint256 seed) external pure {
        (Holder[] memory holders, uint256 budget) = _knapsack(seed);
        uint256 most = Coalitions.mostShares(holders, budget);
        for (uint256 i; i < holders.length; ++i) {
            (uint256 stake, uint256 shares) = Coalitions.sum(holders, 1 << i);
            if (stake != 0 && shares != 0) _assertMost(KnapsackBound.price(holders, shares, stake), budget, most);
        }
    }

    function testFuzz_isExactAtAnyPrice(uint256 seed, uint32 shares, uint224 stake) external pure {
        (Holder[] memory holders, uint256 budget) = _knapsack(seed);
        uint256 most = Coalitions.mostShares(holders, budget);
        _assertMost(KnapsackBound.price(holders, 1 + (shares % MAX_SHARES), 1 + (stake % MAX_STAKE)), budget, most);
        _assertMost(KnapsackBound.price(holders, MAX_SHARES, MAX_STAKE), budget, most);
        _assertMost(KnapsackBound.price(holders, MAX_SHARES, 1), budget, most);
        _assertMost(KnapsackBound.price(holders, 1, MAX_STAKE), budget, most);
    }

    function testFuzz_takesAnyBudgetAndNeed(uint256 seed, uint256 budget, uint256 need) external pure {
        (Holder[] memory holders,) = _knapsack(seed);
        bool expected = Coalitions.mostShares(holders, budget) < need;
        vm.assertEq(KnapsackBound.price(holders, 7, 5).staysBelow(budget, need), expected);
    }

    function testFuzz_sumsMatchACheckedLoop(uint256 seed, uint16 priceShares, uint216 priceStake) external pure {
        (Holder[] memory holders,) = _knapsack(seed);
        KnapsackBound.Priced memory priced =
            KnapsackBound.price(holders, uint256(priceShares) + 1, uint256(priceStake) + 1);
        uint256 gain;
        for (uint256 i; i < holders.length; ++i) {
            (uint256 stake, uint256 shares) = Coalitions.sum(holders, 1 << i);
            (uint256 worth, uint256 cost) = (shares * priced.priceStake, stake * priced.priceShares);
            if (worth > cost) gain += worth - cost;
        }
        (uint256 allStake, uint256 allShares) = Coalitions.sum(holders, type(uint256).max);
        vm.assertEq(priced.gain, gain);
        vm.assertEq(priced.stake, allStake);
        vm.assertEq(priced.shares, allShares);
    }

    function test_manyEqualHoldersStayCheap() external view {
        Holder[] memory holders = new Holder[](1000);
        for (uint256 i; i < holders.length; ++i) {
            holders[i] = toHolder(10, 2);
        }
        uint256 gasBefore = gasleft();
        // The bound is 667.8, so the table has to show that 667 is out of reach.
        _assertMost(KnapsackBound.price(holders, 2, 10), 3339, 666);
        vm.assertTrue(gasBefore - gasleft() < 3_000_000);
    }

    function _assertMost(KnapsackBound.Priced memory priced, uint256 budget, uint256 most) private pure {
        vm.assertFalse(priced.staysBelow(budget, most));
        vm.assertTrue(priced.staysBelow(budget, most + 1));
    }

    /// @dev Small multiples of a unit, with runs of equal holders, and a budget at a coalition's edge.
    function _knapsack(uint256 seed) private pure returns (Holder[] memory holders, uint256 budget) {
        holders = new Holder[](1 + draw(seed, 0, 8));
        uint256 stakeUnit = [1, 2 ** 60, MAX_STAKE / 128][draw(seed, 1, 3)];
        uint256 shareUnit = [1, 1, MAX_SHARES / 64][draw(seed, 2, 3)];
        for (uint256 i; i < holders.length; ++i) {
            uint256 stake = draw(seed, 10 + i, 14) * stakeUnit + draw(seed, 20 + i, 2);
            holders[i] = toHolder(stake, draw(seed, 30 + i, 7) * shareUnit + draw(seed, 40 + i, 2));
            if (i > 0 && draw(seed, 50 + i, 3) == 0) holders[i] = holders[i - 1];
        }
        (budget,) = Coalitions.sum(holders, draw(seed, 3, 256));
        if (budget > 0) budget -= draw(seed, 4, 2);
    }
}
