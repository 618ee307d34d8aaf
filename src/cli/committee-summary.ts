import { describePromise } from "../committee/describe.ts";
import type { Committee } from "../committee/types.ts";
import { formatFacts, formatPercent, formatTopRows } from "./output.ts";

/** The promise, the totals and the largest validators, for people. */
export function summarizeCommittee(committee: Committee): string {
  const { validators, totalShares, totalStake, lowerBound } = committee;
  const holders = validators.reduce((count, { shares }) => count + Math.sign(shares), 0);
  const proof = committee.optimal ? "proven optimal" : `no committee has fewer than ${lowerBound}`;
  const facts = formatFacts({
    "total shares": `${totalShares} (${committee.algorithm}; ${proof})`,
    threshold: committee.threshold,
    adversary: `holds at most ${committee.adversaryShares}`,
    "the others": committee.honestReachThreshold
      ? "always reach the threshold"
      : "may fall short of the threshold",
    validators: `${validators.length}, of which ${holders} hold shares`,
    caveat: committee.origin?.caveat,
  });
  const table = formatTopRows(
    ["validator", "stake", "of stake", "shares", "of shares"],
    validators,
    ({ id, stake, shares }) => [
      id,
      String(stake),
      formatPercent(stake, totalStake),
      String(shares),
      formatPercent(BigInt(shares), BigInt(totalShares)),
    ],
  );
  return `${describePromise(committee)}\n\n${facts}\n${table}`;
}
