import { InputError } from "../../core/errors.ts";
import { quote } from "../../core/text.ts";
import type { StakesFileOptions } from "./options.ts";
import type { StakeColumns } from "./stake-columns.ts";
import type { Row } from "./table.ts";

const WORDS =
  "totals?|sum|summe|gesamt(?:summe|ergebnis)?|somme|totale|totaal|suma|итого|всего|合計|合计|总计|합계";
// "Total stake:" and "Total (4 validators)", but not a validator called "Total Staking" or "sum1".
const LABEL = new RegExp(
  `^(?:grand |sub-? ?)?(?:${WORDS})(?: (?:stakes?|staked|power|voting power|weight|général))?(?: ?[:=(].*|[ ,;\\t][\\d.,' ]+)?$`,
  "i",
);

export function isTotalLabel(cell: string): boolean {
  return LABEL.test(cell);
}

/** Whether to leave a row out as a total. Counted as a validator, it would hold half the stake. */
export function skipsAsTotal(
  { line, cells }: Row,
  columns: StakeColumns,
  { totalRow }: StakesFileOptions,
): boolean {
  if (totalRow === "keep") return false;
  const id = columns.id === undefined ? "" : cells[columns.id];
  const label = (id ? [id, cells[0]] : cells).find(isTotalLabel);
  if (label === undefined) return false;
  if (totalRow === "skip") return true;
  throw new InputError(
    "TOTAL_ROW",
    `Line ${line} says ${quote(label)}, so it looks like a total and not a validator. Pass --total-row skip to leave it out, or --total-row keep to count it.`,
  );
}

/** Whether the last stake is the sum of the others, as an unlabelled total would be. */
export function endsWithSum(stakes: readonly bigint[]): boolean {
  const last = stakes[stakes.length - 1];
  return stakes.length > 2 && stakes.reduce((sum, stake) => sum + stake, 0n) === 2n * last;
}
