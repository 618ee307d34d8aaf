import type { Limits } from "../limits.ts";
import { DeadRows } from "./dead-rows.ts";
import type { ScaledStakes } from "./scaled-stakes.ts";
import type { TableLayout } from "./table-layout.ts";

/** The kept rows of one level, back to back. Row `left` begins at `offsets[left]`; dead ones are empty. */
export interface Level {
  readonly entries: Int32Array;
  readonly offsets: Int32Array;
}

/** One level in full, by the shares left. A dead row is undefined. */
type Rows = (Int32Array | undefined)[];

/**
 * Builds H, last level first. H[level][left][want] bounds from above, over all ways to place
 * `left` shares on the validators from `level` on, the least stake that buys `want` of them.
 * It is a bound because the defender may re-plan here after each of the adversary's choices.
 */
export function buildLookAhead(stakes: ScaledStakes, layout: TableLayout, limits: Limits): Level[] {
  const { maxTotal, maxNeed } = layout.range;
  const deadRows = new DeadRows(stakes, layout.range);
  const buffers = [0, 1].map(() => {
    const whole = new Int32Array((maxTotal + 1) * (maxNeed + 1));
    return Array.from({ length: maxTotal + 1 }, (_, left) => {
      const start = left * (maxNeed + 1);
      return whole.subarray(start, start + layout.mostWanted(left) + 1);
    });
  });
  const levels = new Array<Level>(layout.levels + 1);
  let next: Rows = [];

  for (let level = layout.levels; level >= 0; level--) {
    limits.report("table", layout.levels - level, layout.levels);
    const rows: Rows = new Array(maxTotal + 1).fill(undefined);
    const validators = layout.levels - level;
    for (let left = 0; left <= (validators === 0 ? 0 : layout.mostLeft(level)); left++) {
      const row = buffers[level & 1][left];
      // Shares never rise: this validator gets no more than each before it, no less than each after.
      const most = Math.min(left, level === 0 ? left : Math.floor((maxTotal - left) / level));
      let isReached = left === 0;
      for (let shares = Math.max(1, Math.ceil(left / validators)); shares <= most; shares++) {
        const rest = next[left - shares];
        if (!rest) continue;
        if (!isReached) row.fill(0);
        isReached = true;
        raiseRow(row, rest, shares, stakes.weights[level], stakes.budget + 1);
      }
      if (isReached && !deadRows.isDead(level, left, row)) rows[left] = row;
    }
    levels[level] = keepLevel(rows, layout, level);
    next = rows;
  }
  return levels;
}

/** Raises a row to what the adversary pays if its first validator gets `shares` at `weight`. */
function raiseRow(
  row: Int32Array,
  rest: Int32Array,
  shares: number,
  weight: number,
  tooDear: number,
): void {
  // Up to `shares` this validator alone will do; past the end of `rest` it cannot be passed by.
  let want = 1;
  for (; want <= shares && want < row.length; want++) {
    row[want] = larger(row[want], smaller(want < rest.length ? rest[want] : tooDear, weight));
  }
  for (; want < rest.length; want++) {
    row[want] = larger(row[want], smaller(rest[want], (weight + rest[want - shares]) | 0));
  }
  for (; want < row.length; want++) {
    row[want] = larger(row[want], smaller(tooDear, (weight + rest[want - shares]) | 0));
  }
}

// Without branches, which would often be mispredicted here.
function smaller(a: number, b: number): number {
  const excess = (a - b) | 0;
  return (b + (excess & (excess >> 31))) | 0;
}

function larger(a: number, b: number): number {
  const excess = (a - b) | 0;
  return (a - (excess & (excess >> 31))) | 0;
}

function keepLevel(rows: Rows, layout: TableLayout, level: number): Level {
  const count = rows.findLastIndex((row) => row !== undefined) + 1;
  const offsets = new Int32Array(count + 1);
  for (let left = 0; left < count; left++) {
    offsets[left + 1] = offsets[left] + (rows[left] ? layout.keptEntries(level, left) : 0);
  }
  const entries = new Int32Array(offsets[count]);
  rows.forEach((row, left) => {
    if (!row) return;
    const stride = layout.stride(level, left);
    for (let want = 0, at = offsets[left]; want < row.length; want += stride)
      entries[at++] = row[want];
  });
  return { entries, offsets };
}
