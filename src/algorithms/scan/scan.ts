import type Fraction from "fraction.js";
import type { Instance, Solution } from "../instance.ts";
import { Adversary } from "./adversary.ts";
import { Sequence } from "./sequence.ts";

/** A sequence together with the adversaries that test its members, one for each budget. */
export class Scan {
  readonly sequence: Sequence;
  private readonly instance: Instance;
  private readonly first: Adversary;
  private readonly second: Adversary | undefined;

  constructor(instance: Instance, shift: Fraction) {
    const { table, rules } = instance;
    this.instance = instance;
    this.sequence = new Sequence(table, shift);
    this.first = new Adversary(table, this.sequence, rules.budgets[0]);
    this.second = instance.isSeparation
      ? new Adversary(table, this.sequence, rules.budgets[1])
      : undefined;
  }

  /** Moves forward to the member with `total` shares and decides it. */
  isValidAt(total: number): boolean {
    const { first, second } = this;
    const need = this.instance.rules.need(total);
    this.sequence.advanceTo(total);
    first.follow();
    second?.follow();
    if (this.held >= need) return false;

    first.regroup();
    if (!second) return !first.reaches(need);
    second.regroup();
    while (this.held < need && first.reaches(first.held + 1));
    return !second.reaches(need - first.held);
  }

  /** The shares of the coalitions at hand. Every total too small for them is refuted. */
  get held(): number {
    return this.first.held + (this.second ? this.second.held : 0);
  }

  solution(): Solution {
    return { shares: [...this.sequence.shares], total: this.sequence.total };
  }
}

const SHARES_PER_REPORT = 4096;

/** The first valid member of a sequence, if it has at most `ceiling` shares. */
export function firstValid(
  instance: Instance,
  shift: Fraction,
  ceiling: number,
  report: (total: number) => void = (total) => instance.limits.report("scan", total, ceiling),
): Solution | undefined {
  const scan = new Scan(instance, shift);
  let reported = 0;
  for (let total = 1; total <= ceiling; total = instance.rules.leastTotal(scan.held)) {
    if (scan.isValidAt(total)) return scan.solution();
    if (total - reported < SHARES_PER_REPORT) continue;
    reported = total;
    report(total);
  }
  return undefined;
}
