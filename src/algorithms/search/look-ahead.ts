import type { Limits } from "../limits.ts";
import type { ScaledStakes } from "./scaled-stakes.ts";
import type { TableLayout } from "./table-layout.ts";

/** The kept rows of one level, back to back. Row `left` begins at `offsets[left]`. */
export interface Level {
  readonly entries: Int32Array;
  readonly offsets: Int32Array;
}

/**
 * Builds H, last level first. H[level][left][wanted] bounds from above, over all ways to place
 * `left` shares on the validators from `level` on, the least stake that buys `wanted` of them.
 * It is a bound because the defender may re-plan here after each of the adversary's choices.
 */
export function buildLookAhead(stakes: ScaledStakes, layout: TableLayout, limits: Limits): Level[] {
  const width = layout.maxNeed + 1;
  const tooDear = stakes.budget + 1;
  let next = new Int32Array((layout.maxTotal + 1) * width);
  let current = new Int32Array(next.length);
  const levels = new Array<Level>(layout.levels);

  for (let level = layout.levels - 1; level >= 0; level--) {
    limits.report("table", layout.levels - level, layout.levels);
    const validatorsLeft = layout.levels - level;

    for (let left = 1; left <= layout.mostLeft(level); left++) {
      const row = left * width;
      const wanted = layout.mostWanted(left);
      current.fill(0, row, row + wanted + 1);
      // Shares never rise: this validator gets no more than each before it, no less than each after.
      const most =
        level === 0 ? left : Math.min(left, Math.floor((layout.maxTotal - left) / level));
      for (let shares = Math.ceil(left / validatorsLeft); shares <= most; shares++) {
        const rest = left - shares;
        raiseRow(
          current,
          row,
          wanted,
          next,
          rest * width,
          layout.mostWanted(rest),
          shares,
          stakes.weights[level],
          tooDear,
        );
      }
    }
    levels[level] = keepLevel(current, layout, level);
    [current, next] = [next, current];
  }
  return levels;
}

/** Raises a row to what the adversary pays if the next validator gets `shares` at `weight`. */
function raiseRow(
  to: Int32Array,
  row: number,
  wanted: number,
  from: Int32Array,
  restRow: number,
  restWanted: number,
  shares: number,
  weight: number,
  tooDear: number,
): void {
  // Up to `restWanted` the adversary may pass this validator by; up to `shares` it alone will do.
  for (let want = 1; want <= wanted; want++) {
    const taking = want > shares ? (weight + from[restRow + want - shares]) | 0 : weight;
    const passing = want <= restWanted ? from[restRow + want] : tooDear;
    const excess = (taking - passing) | 0;
    const cheaper = (passing + (excess & (excess >> 31))) | 0;
    const rise = (to[row + want] - cheaper) | 0;
    to[row + want] -= rise & (rise >> 31);
  }
}

function keepLevel(whole: Int32Array, layout: TableLayout, level: number): Level {
  const rows = layout.mostLeft(level) + 1;
  const offsets = new Int32Array(rows + 1);
  for (let left = 0; left < rows; left++) {
    offsets[left + 1] = offsets[left] + layout.keptEntries(level, left);
  }
  const entries = new Int32Array(offsets[rows]);
  for (let left = 0; left < rows; left++) {
    const stride = layout.stride(level, left);
    let source = left * (layout.maxNeed + 1);
    for (let at = offsets[left]; at < offsets[left + 1]; at++, source += stride)
      entries[at] = whole[source];
  }
  return { entries, offsets };
}
