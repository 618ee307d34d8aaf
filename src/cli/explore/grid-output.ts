import type Fraction from "fraction.js";
import { formatRatio } from "../../core/ratio.ts";
import type { Cell } from "../../explore/grid.ts";
import { spellRatio } from "../../explore/ratio-list.ts";
import { formatTable } from "../output.ts";

export function gridJson(cells: readonly Cell[]): object[] {
  return cells.map(({ alpha, beta, outcome }) => ({
    alpha: formatRatio(alpha),
    beta: formatRatio(beta),
    ...outcome,
  }));
}

/** Alpha runs down and beta across. Each mark that is used is explained below the table. */
export function gridText(
  cells: readonly Cell[],
  alphas: readonly Fraction[],
  betas: readonly Fraction[],
): string {
  const outcomes = new Map(
    cells.map((cell) => [`${formatRatio(cell.alpha)} ${formatRatio(cell.beta)}`, cell.outcome]),
  );
  const notes = new Set<string>();
  const show = (outcome: Cell["outcome"] | undefined): string => {
    const [text, note] = describe(outcome);
    if (note) notes.add(`${note}\n`);
    return text;
  };
  const rows = alphas.map((alpha) => [
    spellRatio(alpha),
    ...betas.map((beta) => show(outcomes.get(`${formatRatio(alpha)} ${formatRatio(beta)}`))),
  ]);
  const header = ["alpha \\ beta", ...betas.map((beta) => `${spellRatio(beta)} `)];
  return `${formatTable([header, ...rows])}${notes.size > 0 ? "\n" : ""}${[...notes].sort().join("")}`;
}

// Each cell ends in a mark or a space, which keeps the digits in line.
function describe(outcome: Cell["outcome"] | undefined): [text: string, note?: string] {
  if (!outcome) return ["- ", "- alpha and beta leave no gap"];
  if ("error" in outcome) {
    const word = outcome.error.code === "TOO_MANY_SHARES" ? "over" : "refused";
    const reason =
      word === "over"
        ? "past the limit on shares, which --max-shares raises"
        : outcome.error.message;
    return [`${word} `, `${word}: ${reason}`];
  }
  const { totalShares, optimal } = outcome;
  return optimal ? [`${totalShares}*`, "* proven to be the fewest possible"] : [`${totalShares} `];
}
