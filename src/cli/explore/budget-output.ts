import type { ProblemKind } from "../../core/problem.ts";
import { formatRatio, parseRatio } from "../../core/ratio.ts";
import type { BudgetAnswer } from "../../explore/budget.ts";
import { spellRatio } from "../../explore/ratio-list.ts";
import { formatTable } from "../output.ts";

export function budgetJson(answers: readonly BudgetAnswer[]): object[] {
  return answers.map(({ beta, committee, proven }) => ({
    alpha: committee?.problem.alpha ?? null,
    beta: formatRatio(beta),
    totalShares: committee?.totalShares,
    threshold: committee?.threshold,
    proven,
  }));
}

export function budgetText(answers: readonly BudgetAnswer[], kind?: ProblemKind): string {
  const [best, better] = kind === "qualification" ? ["smallest", "smaller"] : ["largest", "larger"];
  const rows = answers.map(({ beta, committee, proven }) => [
    spellRatio(beta),
    committee ? spellRatio(parseRatio("alpha", committee.problem.alpha)) : "none",
    String(committee?.totalShares ?? "-"),
    String(committee?.threshold ?? "-"),
    proven ? "yes" : "no",
  ]);
  const notes = [
    answers.some(({ committee }) => committee) &&
      "With that alpha and beta, and the same other flags, reduce gives that many shares.",
    answers.some(({ proven }) => proven) &&
      "Proven: no committee within the budget does better, by even one unit of stake.",
    answers.some(({ proven }) => !proven) &&
      `Not proven: the best that the search found; a ${better} alpha may fit the budget too.`,
  ];
  const table = formatTable([["beta", `${best} alpha`, "shares", "threshold", "proven"], ...rows]);
  return `${table}\n${notes.filter(Boolean).join("\n")}\n`;
}
