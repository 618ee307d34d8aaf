import { lastWhere } from "../../core/integers.ts";
import type { Instance, Solution } from "../instance.ts";
import { Scan } from "./scan.ts";

/** The members of the base sequence in any order, for the algorithms that bisect. */
export class Members {
  private readonly instance: Instance;
  private scan: Scan;

  constructor(instance: Instance) {
    this.instance = instance;
    this.scan = new Scan(instance, instance.baseShift);
  }

  isValid(total: number): boolean {
    this.instance.limits.report("scan", total, this.instance.sizeBound());
    return this.notPast(total).isValidAt(total);
  }

  /** Narrows an invalid and a valid total down to neighbours, and gives the valid one's member. */
  bisect(invalid: number, valid: number): Solution {
    const high = lastWhere(invalid, valid - 1, (total) => !this.isValid(total)) + 1;
    this.notPast(high).sequence.advanceTo(high);
    return this.scan.solution();
  }

  /** A sequence only moves forward, so going back means starting again. */
  private notPast(total: number): Scan {
    if (this.scan.sequence.total > total)
      this.scan = new Scan(this.instance, this.instance.baseShift);
    return this.scan;
  }
}
