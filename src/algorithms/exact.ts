import type { Instance, Solution } from "./instance.ts";
import { improveBySearch } from "./search/search.ts";
import { sweepWithinLimit } from "./sweep.ts";

/** The table's time grows with the cube of the total; this one takes some seconds. */
const DEFAULT_SEARCH_LIMIT = 2000;

/** An optimum: `sweep`'s where that is one, else the lexicographically greatest sorted one. */
export function exact(instance: Instance, { searchLimit }: { searchLimit?: number }): Solution {
  const ceiling = Math.min(searchLimit ?? DEFAULT_SEARCH_LIMIT, instance.limits.maxShares);
  return improveBySearch(instance, sweepWithinLimit(instance), ceiling);
}
