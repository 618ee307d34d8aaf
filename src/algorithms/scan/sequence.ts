import type Fraction from "fraction.js";
import type { RankedStakes } from "../../core/stake-table.ts";

/** Keys closer than this factor may be in the wrong order: each carries up to six roundings. */
const SURELY_BELOW = 1 - 2 ** -48;

/**
 * The sequence with shift c: each step gives one share to the validator with the least
 * `(shares + 1 - c) / stake`, ties to the earlier rank.
 *
 * Validators with equal shares form a run of ranks, a class, and only the first of a class can be
 * next. So the heap has one entry a class, at most sqrt(2T) of them.
 */
export class Sequence {
  /** By rank, for the holders only. */
  readonly shares: number[] = [];
  /** How many validators hold more than each number of shares: where that class begins. */
  readonly holdingOver: number[] = [0];
  /** The rank that each step gave its share to. */
  readonly steps: number[] = [];

  private readonly table: RankedStakes;
  private readonly shift: Fraction;
  private readonly offset: number;
  private readonly heapRanks: number[] = [];
  private readonly heapKeys: number[] = [];

  constructor(table: RankedStakes, shift: Fraction) {
    this.table = table;
    this.shift = shift;
    this.offset = Number(shift.d - shift.n) / Number(shift.d);
    table.rankFirst(1);
    this.push(0, 0);
  }

  get total(): number {
    return this.steps.length;
  }

  advanceTo(total: number): void {
    const { shares, holdingOver, steps, table } = this;
    while (steps.length < total) {
      const rank = this.heapRanks[0];
      const held = this.sharesOf(rank);
      shares[rank] = held + 1;
      steps.push(rank);
      holdingOver[held]++;
      if (held + 1 === holdingOver.length) holdingOver.push(0);
      if (held === 0) table.rankFirst(rank + 2);

      const startsClass = holdingOver[held + 1] === rank;
      const leavesClass = rank + 1 < (held === 0 ? table.count : holdingOver[held - 1]);
      if (leavesClass) {
        this.replaceFirst(rank + 1, this.keyOf(rank + 1, held));
        if (startsClass) this.push(rank, held + 1);
      } else if (startsClass) {
        this.replaceFirst(rank, this.keyOf(rank, held + 1));
      } else {
        this.removeFirst();
      }
    }
  }

  private sharesOf(rank: number): number {
    return rank < this.shares.length ? this.shares[rank] : 0;
  }

  private keyOf(rank: number, held: number): number {
    return (held + this.offset) / this.table.weights[rank];
  }

  private precedes(rank: number, key: number, otherRank: number, otherKey: number): boolean {
    if (key < otherKey * SURELY_BELOW) return true;
    return otherKey >= key * SURELY_BELOW && this.precedesExactly(rank, otherRank);
  }

  private precedesExactly(rank: number, other: number): boolean {
    const { n, d } = this.shift;
    const scaled = (at: number): bigint => BigInt(this.sharesOf(at) + 1) * d - n;
    const left = scaled(rank) * this.table.stakes[other];
    const right = scaled(other) * this.table.stakes[rank];
    return left === right ? rank < other : left < right;
  }

  private push(rank: number, held: number): void {
    const { heapRanks, heapKeys } = this;
    const key = this.keyOf(rank, held);
    let slot = heapRanks.length;
    while (slot > 0) {
      const parent = (slot - 1) >> 1;
      if (!this.precedes(rank, key, heapRanks[parent], heapKeys[parent])) break;
      heapRanks[slot] = heapRanks[parent];
      heapKeys[slot] = heapKeys[parent];
      slot = parent;
    }
    heapRanks[slot] = rank;
    heapKeys[slot] = key;
  }

  /** The heap never empties here: the first rank always starts a class. */
  private removeFirst(): void {
    this.replaceFirst(this.heapRanks.pop() as number, this.heapKeys.pop() as number);
  }

  private replaceFirst(rank: number, key: number): void {
    const { heapRanks: ranks, heapKeys: keys } = this;
    const size = ranks.length;
    let slot = 0;
    for (let child = 1; child < size; child = 2 * slot + 1) {
      const right = child + 1;
      if (right < size && this.precedes(ranks[right], keys[right], ranks[child], keys[child])) {
        child = right;
      }
      if (!this.precedes(ranks[child], keys[child], rank, key)) break;
      ranks[slot] = ranks[child];
      keys[slot] = keys[child];
      slot = child;
    }
    ranks[slot] = rank;
    keys[slot] = key;
  }
}
