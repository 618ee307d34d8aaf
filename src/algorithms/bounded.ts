import { faster } from "./faster.ts";
import type { Instance, Solution } from "./instance.ts";
import { improveBySearch } from "./search/search.ts";

/** An optimum if one has at most L shares, else `faster`'s. */
export function bounded(instance: Instance, { searchLimit }: { searchLimit?: number }): Solution {
  return improveBySearch(instance, faster(instance), searchLimit ?? paperLimit(instance));
}

/**
 * L = ceil(B log² n / n) - 1, which keeps the result within n / log² n of the optimum. The
 * logarithm is to base 2 and rounded up, since `Math.log2` differs between engines.
 */
function paperLimit(instance: Instance): number {
  const count = BigInt(instance.table.count);
  const logarithm = BigInt(32 - Math.clz32(instance.table.count - 1));
  const bound = instance.sharesPerValidator().mul(count).add(1n);
  return (
    Number(
      bound
        .mul(logarithm * logarithm)
        .div(count)
        .ceil().n,
    ) - 1
  );
}
