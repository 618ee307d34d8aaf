import type { ScaledStakes } from "./scaled-stakes.ts";
import type { SearchRange } from "./table-layout.ts";

/** Neighbouring entries say nearly the same, so a row is only sampled. */
const SAMPLES = 48;
/** In shares; far above the rounding of the floats below. */
const MARGIN = 1e-3;

/**
 * Recognises rows that no valid assignment passes through. Dropping them is what keeps the table
 * narrow, and it tightens the rest, since the defender can no longer re-plan into them.
 *
 * However s shares lie on the validators before a level, taking the cheapest shares first buys a
 * fraction x of them for at most x of those validators' stake, plus the heaviest one's.
 */
export class DeadRows {
  private readonly stakes: ScaledStakes;
  private readonly range: SearchRange;
  private readonly weightBefore: number[] = [0];

  constructor(stakes: ScaledStakes, range: SearchRange) {
    this.stakes = stakes;
    this.range = range;
    for (const weight of stakes.weights) {
      this.weightBefore.push(this.weightBefore[this.weightBefore.length - 1] + weight);
    }
  }

  /** `row[want]` is what `want` of the `left` shares from `level` on cost at most. */
  isDead(level: number, left: number, row: Int32Array): boolean {
    if (level === 0) return left < this.range.minTotal;
    const { budget, weights } = this.stakes;
    // Each purchase wins against all totals up to some point, or all from some point on.
    let winsUpTo = Math.max(this.range.minTotal, left + level) - 1;
    let winsFrom = this.range.maxTotal + 1;
    const step = Math.ceil(row.length / SAMPLES);
    for (let want = row.length - 1; want >= 0; want -= step) {
      if (row[want] > budget) continue;
      const spare = Math.max(0, budget - row[want] - weights[0]);
      const fraction = Math.min(1, spare / this.weightBefore[level]);
      // It wins where want + fraction * (total - left) >= needRate * total + 1.
      const lead = want - fraction * left - 1 - MARGIN;
      const slope = fraction - this.range.needRate;
      if (slope < 0) winsUpTo = Math.max(winsUpTo, Math.floor(lead / -slope));
      if (slope > 0) winsFrom = Math.min(winsFrom, Math.ceil(-lead / slope));
    }
    return winsUpTo + 1 >= winsFrom;
  }
}
