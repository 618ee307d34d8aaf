import type { TableLayout } from "./table-layout.ts";

/** One level of the look-ahead table in full, by the shares left. A dead row is undefined. */
export type Rows = readonly (Int32Array | undefined)[];

/** The shares that a level's validator may get, both ends included, and its stake. */
export interface Choices {
  readonly fewest: number;
  readonly most: number;
  readonly weight: number;
  /** Stands for every price above the budget. */
  readonly tooDear: number;
}

/** Room for every row of a level, in one allocation. */
export function allocateRows(layout: TableLayout): Int32Array[] {
  const whole = new Int32Array(layout.levelEntries());
  let end = 0;
  return Array.from({ length: layout.range.maxTotal + 1 }, (_, left) => {
    const start = end;
    end += layout.mostWanted(left) + 1;
    return whole.subarray(start, end);
  });
}

/** Fills the row for `left` shares from the next level's rows, one choice of shares at a time. */
export function fillByEachChoice(
  row: Int32Array,
  left: number,
  next: Rows,
  choices: Choices,
): void {
  const { weight, tooDear } = choices;
  row.fill(0);
  for (let shares = choices.fewest; shares <= choices.most; shares++) {
    const rest = next[left - shares];
    if (!rest) continue;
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
}

// Without branches, which would often be mispredicted here.
export function smaller(a: number, b: number): number {
  const excess = (a - b) | 0;
  return (b + (excess & (excess >> 31))) | 0;
}

export function larger(a: number, b: number): number {
  const excess = (a - b) | 0;
  return (a - (excess & (excess >> 31))) | 0;
}
