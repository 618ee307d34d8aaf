import type { Instance, Solution } from "./instance.ts";
import { improveBySearch } from "./search/search.ts";
import { sweep, sweepWithinLimit } from "./sweep.ts";

// Part of what `auto` returns: changing either would fork validators on different releases.
const EXACT_UP_TO = 600;
export const SMALL_OPTIMUM = 64;

/** `exact` where that is quick; above, `sweep` unless a very small optimum exists. */
export function auto(instance: Instance): Solution {
  if (instance.isSeparation) return sweep(instance);
  const swept = sweepWithinLimit(instance);
  const isSmall = swept !== undefined && swept.total <= EXACT_UP_TO;
  return improveBySearch(instance, swept, isSmall ? EXACT_UP_TO : SMALL_OPTIMUM);
}
