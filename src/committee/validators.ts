import { identityOf } from "./ids.ts";
import type { Committee, CommitteeValidator, Validator } from "./types.ts";

export function totalStakeOf(validators: readonly Validator[]): bigint {
  return validators.reduce((sum, { stake }) => sum + stake, 0n);
}

/** Finds a hex address however it is spelled. */
export function findValidator(committee: Committee, id: string): CommitteeValidator | undefined {
  const identity = identityOf(id);
  return committee.validators.find((validator) => identityOf(validator.id) === identity);
}

export function indicesOf({
  shares,
  firstShare,
}: Pick<CommitteeValidator, "shares" | "firstShare">): number[] {
  return Array.from({ length: shares }, (_, offset) => firstShare + offset);
}
