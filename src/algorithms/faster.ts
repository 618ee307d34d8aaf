import type { Instance, Solution } from "./instance.ts";
import { Members } from "./scan/members.ts";

/** Doubles the total until the base sequence's member is valid, then bisects. */
export function faster(instance: Instance): Solution {
  const members = new Members(instance);
  const bound = instance.sizeBound();
  let [invalid, total] = [0, 1];
  while (!members.isValid(total)) {
    if (total >= instance.limits.maxShares) throw instance.limits.tooManyShares();
    [invalid, total] = [total, Math.min(2 * total, bound)];
  }
  return members.bisect(invalid, total);
}
