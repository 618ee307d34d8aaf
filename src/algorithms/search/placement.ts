import type { Level } from "./look-ahead.ts";
import type { ScaledStakes } from "./scaled-stakes.ts";
import type { TableLayout } from "./table-layout.ts";

export interface PlacementContext {
  readonly stakes: ScaledStakes;
  readonly layout: TableLayout;
  readonly lookAhead: readonly Level[];
  /** Decides a complete assignment exactly, since pruning on rounded stakes lets a few through. */
  isValid(shares: readonly number[]): boolean;
  /** Called for each node; false ends the search. */
  mayVisit(): boolean;
}

/** A depth-first search over the sorted assignments of one total, greatest first. */
export class Placement {
  private readonly context: PlacementContext;
  private readonly need: number;
  private readonly shares: number[] = [];
  /** For each depth, the least stake that buys at least each number of the shares placed so far. */
  private readonly least: Int32Array[];

  constructor(context: PlacementContext, need: number) {
    this.context = context;
    this.need = need;
    this.least = [new Int32Array(need + 1).fill(context.stakes.budget + 1, 1)];
  }

  search(total: number): readonly number[] | "none" | "unfinished" {
    if (this.isLost(0, total)) return "none";
    const { shares, context } = this;
    let left = total;
    let next = total;
    for (;;) {
      const level = shares.length;
      if (left === 0 && context.isValid(shares)) return shares;
      // Shares never rise, so the validators that remain must be able to take what is left.
      if (left === 0 || next * (context.layout.levels - level) < left) {
        const undone = shares.pop();
        if (undone === undefined) return "none";
        left += undone;
        next = undone - 1;
        continue;
      }
      if (!context.mayVisit()) return "unfinished";
      this.extend(level, next);
      if (this.isLost(level + 1, left - next)) {
        next--;
      } else {
        shares.push(next);
        left -= next;
        next = Math.min(next, left);
      }
    }
  }

  private extend(level: number, shares: number): void {
    this.least[level + 1] ??= new Int32Array(this.need + 1);
    const [before, after] = [this.least[level], this.least[level + 1]];
    const weight = this.context.stakes.weights[level];
    for (let want = 1; want <= this.need; want++) {
      after[want] = Math.min(before[want], weight + before[Math.max(0, want - shares)]);
    }
  }

  /** Whether the adversary wins however the `left` shares are placed from `level` on. */
  private isLost(level: number, left: number): boolean {
    const { stakes, layout, lookAhead } = this.context;
    const least = this.least[level];
    if (left === 0) return least[this.need] <= stakes.budget;
    if (level === layout.levels) return true;

    const { entries, offsets } = lookAhead[level];
    const stride = layout.stride(level, left);
    const end = offsets[left + 1];
    for (let at = offsets[left], rest = this.need; at < end; at++, rest -= stride) {
      if (least[Math.max(0, rest)] + entries[at] <= stakes.budget) return true;
      if (rest <= 0) break;
    }
    return false;
  }
}
