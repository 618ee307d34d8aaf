import { LimitError } from "../core/errors.ts";
import { lastWhere } from "../core/integers.ts";
import type { Instance, Solution } from "./instance.ts";
import { Members } from "./scan/members.ts";
import { Sequence } from "./scan/sequence.ts";

/** The scale s of `shares = floor(s * stake + shift)`, times the shift's denominator. */
interface Scale {
  readonly n: bigint;
  readonly d: bigint;
}

/** Bisects on the scale, then on the validators whose last share comes at exactly that scale. */
export function swiper(instance: Instance): Solution {
  const bound = instance.sizeBound();
  const { maxShares } = instance.limits;
  if (bound > 2 * maxShares) {
    throw new LimitError(
      "TOO_MANY_SHARES",
      `swiper starts from the bound of ${bound} shares, over twice the limit of ${maxShares}. Use faster or auto, or raise maxShares (--max-shares).`,
    );
  }
  // A scale can give each validator one share more than the bound's own member has.
  const last = bound + instance.table.count;
  const scaleAt = stepScales(instance, last);
  const totalWhile = (holds: (scale: Scale) => boolean): number =>
    lastWhere(0, last, (total) => holds(scaleAt(total)));

  const members = new Members(instance);
  let low: Scale = { n: 0n, d: 1n };
  let high = scaleAt(bound);
  while (isBelow(low, high)) {
    const middle = { n: low.n * high.d + high.n * low.d, d: 2n * low.d * high.d };
    const total = totalWhile((scale) => !isBelow(middle, scale));
    if (members.isValid(total)) high = scaleAt(total);
    else low = scaleAt(total + 1);
  }
  const withoutBorder = totalWhile((scale) => isBelow(scale, high));
  const withBorder = totalWhile((scale) => !isBelow(high, scale));
  return members.bisect(withoutBorder, Math.min(withBorder, bound));
}

/** Gives the scale at which the base sequence reaches each total up to `last`. */
function stepScales({ table, baseShift }: Instance, last: number): (total: number) => Scale {
  const sequence = new Sequence(table, baseShift);
  sequence.advanceTo(last);
  const held = new Int32Array(sequence.shares.length);
  const levels = Int32Array.from(sequence.steps, (rank) => ++held[rank]);
  return (total) => ({
    n: BigInt(levels[total - 1]) * baseShift.d - baseShift.n,
    d: table.stakes[sequence.steps[total - 1]],
  });
}

function isBelow(a: Scale, b: Scale): boolean {
  return a.n * b.d < b.n * a.d;
}
