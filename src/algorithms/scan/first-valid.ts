import type Fraction from "fraction.js";
import { gcd } from "../../core/integers.ts";
import type { Instance, Solution } from "../instance.ts";
import { Scan } from "./scan.ts";

/** No limit cuts a scan short before this total. */
export const ALWAYS_SCANNED = 600;
const SHARES_PER_PAUSE = 4096;
const EFFORT_PER_PAUSE = 2 ** 20;

/** The first valid member of a sequence, up to `ceiling` shares and for as long as `goesOn`. */
export function firstValid(
  instance: Instance,
  shift: Fraction,
  ceiling: number,
  goesOn: (scan: Scan) => boolean,
): Solution | undefined {
  const scan = new Scan(instance, shift);
  let pauseAtTotal = SHARES_PER_PAUSE;
  let pauseAtEffort = EFFORT_PER_PAUSE;
  for (let total = 1; total <= ceiling; total = instance.rules.leastTotal(scan.held)) {
    if (scan.isValidAt(total)) return scan.solution();
    if (total < pauseAtTotal && scan.effort < pauseAtEffort) continue;
    if (!goesOn(scan)) break;
    pauseAtTotal = total + SHARES_PER_PAUSE;
    pauseAtEffort = scan.effort + EFFORT_PER_PAUSE;
  }
  return undefined;
}

/**
 * The same for the base sequence, which has no end but the limit on shares. With beta a hair above
 * alpha, nearly every member takes a table. So a scan that drags on tests the member at twice the
 * limit, and gives up if even that is invalid.
 */
export function firstValidOfBase(instance: Instance, ceiling: number): Solution | undefined {
  const { limits, baseShift } = instance;
  let hasLookedAhead = false;
  return firstValid(instance, baseShift, ceiling, ({ effort, sequence }) => {
    limits.report("scan", sequence.total, ceiling);
    if (hasLookedAhead || effort < limits.patience || sequence.total <= ALWAYS_SCANNED) return true;
    hasLookedAhead = true;
    return exactProportionFits(instance) || new Scan(instance, baseShift).isValidAt(limits.horizon);
  });
}

/** Shares in exact proportion to the stakes are a member of every sequence, and valid. */
function exactProportionFits({ table, limits }: Instance): boolean {
  return table.listedStake / table.heaviest(table.count).reduce(gcd) <= limits.maxShares;
}
