import type { Holdings } from "./knapsack/greedy.ts";
import { type Strongest, strongestWithin } from "./knapsack/strongest.ts";
import type { Rules } from "./rules.ts";

export type Verdict =
  | {
      readonly valid: true;
      readonly threshold: number;
      /** The strongest coalition within each budget. */
      readonly strongest: readonly Strongest[];
    }
  | {
      readonly valid: false;
      readonly threshold: number;
      /** A coalition within a budget that holds too many shares. */
      readonly culprit: Strongest;
      /** Whether it breaks the promise by reaching the threshold, or by keeping the rest from it. */
      readonly effect: "reaches" | "blocks";
    };

export function sumShares(shares: readonly number[]): number {
  return shares.reduce((sum, count) => sum + count, 0);
}

/**
 * Decides exactly whether an assignment keeps the promise. Separation leaves a choice of
 * threshold: `claimedThreshold` is judged there, and ignored elsewhere.
 */
export function judge(holdings: Holdings, rules: Rules, claimedThreshold?: number): Verdict {
  const total = sumShares(holdings.shares);
  const { kind } = rules.problem;
  const claimed = kind === "separation" ? claimedThreshold : undefined;

  const need = claimed ?? rules.need(total);
  const first = strongestWithin(holdings, rules.budgets[0], need);
  const threshold = claimed ?? rules.threshold(total, first.shares);
  if (kind !== "separation" || claimed !== undefined) {
    const effect = kind === "qualification" ? "blocks" : "reaches";
    if (first.shares >= need) return { valid: false, threshold, culprit: first, effect };
  }
  if (kind !== "separation") return { valid: true, threshold, strongest: [first] };

  const blocking = total - threshold + 1;
  const absent = strongestWithin(holdings, rules.budgets[1], blocking);
  if (absent.shares >= blocking)
    return { valid: false, threshold, culprit: absent, effect: "blocks" };
  return { valid: true, threshold, strongest: [first, absent] };
}
