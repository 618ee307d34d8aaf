import { InputError, LimitError } from "./errors.ts";
import { quote } from "./text.ts";

export const MAX_VALIDATORS = 5_000_000;
const TOTAL_LIMIT = 2n ** 256n;

export function assertValidatorCount(list: unknown): asserts list is readonly unknown[] {
  if (!Array.isArray(list)) {
    throw new InputError(
      "INVALID_STAKE",
      `The stakes are ${quote(list)}; give a list of bigints, a list of { id, stake } or a snapshot.`,
    );
  }
  if (list.length === 0) {
    throw new InputError("NO_STAKE", "There are no validators; give at least one with stake.");
  }
  if (list.length > MAX_VALIDATORS) {
    throw new LimitError(
      "TOO_MANY_VALIDATORS",
      `There are ${list.length} validators, and the limit is ${MAX_VALIDATORS}. Group them by operator.`,
    );
  }
}

/** Validates a set of stakes and gives their sum, without `unlistedStake`. */
export function sumStakes(
  stakes: readonly bigint[],
  unlistedStake: bigint,
  describe: (index: number) => string,
): bigint {
  assertValidatorCount(stakes);
  if (!isStake(unlistedStake)) throw invalidStake("The unlisted stake", unlistedStake);
  let sum = 0n;
  for (let index = 0; index < stakes.length; index++) {
    const stake = stakes[index];
    if (!isStake(stake)) throw invalidStake(`The stake at ${describe(index)}`, stake);
    sum += stake;
  }
  if (sum === 0n) {
    throw new InputError("NO_STAKE", "Every stake is zero; at least one must be above zero.");
  }
  if (sum + unlistedStake >= TOTAL_LIMIT) {
    throw new LimitError(
      "STAKE_TOO_LARGE",
      `The total stake has ${(sum + unlistedStake).toString(2).length} bits, but must be below 2^256. Use a larger unit.`,
    );
  }
  return sum;
}

function isStake(value: unknown): value is bigint {
  return typeof value === "bigint" && value >= 0n;
}

function invalidStake(subject: string, value: unknown): InputError {
  const rule =
    typeof value === "bigint"
      ? "a stake cannot be negative"
      : "a stake must be a bigint, such as 30n, so that no digit is lost";
  return new InputError("INVALID_STAKE", `${subject} is ${quote(value)}, but ${rule}.`);
}
