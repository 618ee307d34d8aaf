import { quote } from "../core/text.ts";
import type { CheckResult, Committee, Snapshot } from "./types.ts";

/** A committee can keep its promise perfectly, for the wrong stakes. Undefined if they are right. */
export function otherStakes(committee: Committee, snapshot: Snapshot): CheckResult | undefined {
  const [claimed, wanted] = [committee, snapshot].map(
    ({ validators }) => new Map(validators.map(({ id, stake }) => [id, stake])),
  );
  const id = [...wanted.keys(), ...claimed.keys()].find((id) => claimed.get(id) !== wanted.get(id));
  if (id !== undefined) {
    const [has, should] = [claimed, wanted].map((stakes) => stakes.get(id) ?? "no entry");
    const reason = `Validator ${quote(id)} has ${has} in it, but ${should} in the stakes.`;
    return { valid: false, reason, mismatches: ["validators"] };
  }
  if (committee.totalStake === snapshot.totalStake) return undefined;
  const reason = `Its total stake is ${committee.totalStake}, but that of the stakes is ${snapshot.totalStake}.`;
  return { valid: false, reason, mismatches: ["totalStake"] };
}
