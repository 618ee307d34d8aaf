import type { Committee } from "../committee/types.ts";
import type { Changes } from "./types.ts";

/** Lists the validators in the new committee's order, and then those that left. */
export function changesBetween(before: Committee, after: Committee, since: bigint): Changes {
  const holders = before.validators.filter(({ shares }) => shares > 0);
  const unmatched = new Map(holders.map(({ id, shares }) => [id, shares]));
  const validators: Changes["validators"][number][] = [];
  for (const { id, shares } of after.validators) {
    const held = unmatched.get(id) ?? 0;
    unmatched.delete(id);
    if (held !== shares) validators.push({ id, before: held, after: shares });
  }
  for (const [id, held] of unmatched) validators.push({ id, before: held, after: 0 });
  return {
    since,
    totalShares: { before: before.totalShares, after: after.totalShares },
    threshold: { before: before.threshold, after: after.threshold },
    validators,
  };
}
