import type { Instance, Solution } from "./instance.ts";
import { firstValid } from "./scan/scan.ts";

/** The first valid member of the base sequence. */
export function extended(instance: Instance): Solution {
  const solution = firstValid(instance, instance.baseShift, instance.limits.maxShares);
  if (!solution) throw instance.limits.tooManyShares();
  return solution;
}
