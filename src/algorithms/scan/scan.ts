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

  /** The table entries that testing members has taken so far. */
  get effort(): number {
    return this.first.effort + (this.second ? this.second.effort : 0);
  }

  solution(): Solution {
    return { shares: [...this.sequence.shares], total: this.sequence.total };
  }
}
