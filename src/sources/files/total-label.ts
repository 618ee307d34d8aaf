const SUMS =
  "totals?|sum|summe|gesamt(?:summe|ergebnis)?|somme|totale|totaal|suma|итого|всего|合計|合计|总计|합계|all|overall";
const STATISTICS = "average|avg|mean|median|count|minimum|maximum";
const SUBJECTS = "stakes?|staked|power|voting power|weight|validators|général";
// "Total stake:" and "Total (4 validators)", but not a validator called "Total Staking" or "sum1".
const LABEL = new RegExp(
  `^(?:grand |sub-? ?)?(?:${SUMS}|${STATISTICS})(?: (?:${SUBJECTS}))?(?: ?[:=(].*|[ ,;\\t][\\d.,' ]+)?$`,
  "i",
);
const holding = (words: string): RegExp =>
  new RegExp(`(?:^|[\\s_(-])(?:${words})(?![\\p{L}\\p{N}])`, "iu");
const SUM_WORD = holding(`${SUMS}|subtotal|combined`);
const ANY_WORD = holding(`${SUMS}|subtotal|combined|${STATISTICS}|min|max|std|stdev|number`);

/** Whether a cell says "Total" or "Average", and nothing that would make it a name. */
export function isTotalLabel(cell: string): boolean {
  return LABEL.test(cell);
}

/** "Network total", "Total Node" and "Max" all do. Only their stakes and places tell them apart. */
export function hintsAtSummary(cell: string): boolean {
  return ANY_WORD.test(cell);
}

export function hintsAtSum(cell: string): boolean {
  return SUM_WORD.test(cell);
}
