import { divideUp, gcd } from "../../core/integers.ts";

/** Stakes and a budget as 32-bit integers. Whatever fits this budget fits the true one. */
export interface ScaledStakes {
  readonly weights: Int32Array;
  readonly budget: number;
}

/** Twice this still fits a small integer in every JavaScript engine. */
const MAX_BUDGET = 2n ** 29n - 2n;

/** Rounds stakes up and the budget down. Any cost above the budget is stored as `budget + 1`. */
export function scaleStakes(stakes: readonly bigint[], budget: bigint): ScaledStakes {
  // A multiple of the common divisor keeps exact ties, which matter to the search, exact.
  const divisor = stakes.reduce(gcd);
  const unit = divisor * (divideUp(budget / divisor, MAX_BUDGET) || 1n);
  const scaledBudget = Number(budget / unit);
  const scale = (stake: bigint): number =>
    Math.min(Number(divideUp(stake, unit)), scaledBudget + 1);
  return { weights: Int32Array.from(stakes, scale), budget: scaledBudget };
}
