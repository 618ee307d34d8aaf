import Fraction from "fraction.js";
import type { Instance, Solution } from "./instance.ts";
import { headCountBound } from "./lower-bound.ts";
import { ALWAYS_SCANNED, firstValid, firstValidOfBase } from "./scan/first-valid.ts";
import type { Scan } from "./scan/scan.ts";

const SHIFTS = 64;

/** The smallest first valid member over the base shift and 0/64 to 63/64; the earlier wins a tie. */
export function sweep(instance: Instance): Solution {
  const solution = sweepWithinLimit(instance);
  if (!solution) throw instance.limits.tooManyShares();
  return solution;
}

/**
 * A limit may only refuse, never change the answer. So the base sequence runs well past it; where
 * even that fails, or the others drag on above the limit, going on would only make the refusal slow.
 */
export function sweepWithinLimit(instance: Instance): Solution | undefined {
  const { limits } = instance;
  let best = firstValidOfBase(instance, Math.max(2 * limits.maxShares, ALWAYS_SCANNED));
  const floor = headCountBound(instance);
  let spent = 0;
  for (let step = 0; step < SHIFTS && best?.total !== floor; step++) {
    let effort = 0;
    const report = (scan?: Scan): true => {
      effort = scan?.effort ?? 0;
      limits.report("sweep", step, SHIFTS);
      return true;
    };
    report();
    const shift = new Fraction(BigInt(step), BigInt(SHIFTS));
    best = firstValid(instance, shift, best ? best.total - 1 : ALWAYS_SCANNED, report) ?? best;
    spent += effort;
    if (best && best.total > Math.max(limits.maxShares, ALWAYS_SCANNED) && spent > limits.patience)
      best = undefined;
  }
  return best;
}
