import type { Instance } from "./instance.ts";

/**
 * A total that no valid assignment is below. If a budget pays for the m heaviest validators, it
 * pays for any m, and so holds at least m shares or all of them.
 */
export function headCountBound({ table, rules }: Instance): number {
  let affordable = 0;
  for (const budget of rules.budgets) affordable += table.countWithin(budget);
  return rules.leastTotal(affordable);
}
