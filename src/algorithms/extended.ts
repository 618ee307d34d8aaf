import type { Instance, Solution } from "./instance.ts";
import { firstValidOfBase } from "./scan/first-valid.ts";

/** The first valid member of the base sequence. */
export function extended(instance: Instance): Solution {
  const solution = firstValidOfBase(instance, instance.limits.maxShares);
  if (!solution) throw instance.limits.tooManyShares();
  return solution;
}
