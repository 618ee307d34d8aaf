import { SMALL_OPTIMUM } from "./auto.ts";
import type { Instance, Solution } from "./instance.ts";
import { improveBySearch } from "./search/search.ts";
import { sweepWithinLimit } from "./sweep.ts";

/** The table's time grows with the cube of the total; this one takes some seconds. */
const DEFAULT_SEARCH_LIMIT = 2000;

/** An optimum: `sweep`'s where that is one, else the lexicographically greatest sorted one. */
export function exact(instance: Instance, { searchLimit }: { searchLimit?: number }): Solution {
  const swept = sweepWithinLimit(instance);
  // With nothing to fall back on, a long search would most likely end in a slow refusal.
  const usual = swept ? DEFAULT_SEARCH_LIMIT : SMALL_OPTIMUM;
  return improveBySearch(
    instance,
    swept,
    Math.min(searchLimit ?? usual, instance.limits.maxShares),
  );
}
