import type { Committee } from "./types.ts";

/** The committee's promise in one plain sentence. */
export function describePromise({ problem, threshold, totalShares }: Committee): string {
  const { kind, alpha, beta } = problem;
  const coversAlpha = problem.alphaBound === "inclusive";
  const coversBeta = problem.betaBound === "inclusive";
  const goal = `the threshold of ${threshold} out of ${totalShares} shares`;
  if (kind === "qualification") {
    return `Every coalition with ${coversAlpha ? "at least" : "more than"} ${alpha} of the stake holds ${coversBeta ? "at least" : "more than"} ${beta} of the shares, and so reaches ${goal}.`;
  }
  const adversary = `coalition with ${coversAlpha ? "at most" : "less than"} ${alpha} of the stake`;
  if (kind === "restriction") {
    return `Every ${adversary} holds ${coversBeta ? "at most" : "less than"} ${beta} of the shares, and so stays below ${goal}.`;
  }
  return `Every ${adversary} stays below ${goal}, and every coalition with ${coversBeta ? "at least" : "more than"} ${beta} of the stake reaches it.`;
}
