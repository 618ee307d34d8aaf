import { encodeFunctionData, type Hex, maxUint256 } from "viem";
import type { Committee, Witness } from "../committee/types.ts";
import { InputError } from "../core/errors.ts";
import { problemOptions } from "../core/problem.ts";
import { quote } from "../core/text.ts";
import { contractError } from "./errors.ts";
import { abi } from "./generated/CommitteeVerifier.ts";
import { requireInteger } from "./guards.ts";
import { encodeProblem } from "./problem.ts";

interface AbiWitness {
  readonly shares: bigint;
  readonly stake: bigint;
}

const MAX_STAKE = 2n ** 224n - 1n;
const MAX_SHARES = 2n ** 31n - 1n;

/** The stake that the validators and `unlistedStake` add up to, whatever the committee claims. */
export function countedStake(committee: Committee): bigint {
  if (!Array.isArray(committee?.validators)) {
    throw new InputError(
      "INVALID_COMMITTEE",
      `committee is ${quote(committee)} without validators. Pass what reduce or parseCommittee gives.`,
    );
  }
  const total = committee.validators.reduce(
    (sum, { stake }) => sum + requireInteger("A stake", stake, 0n, maxUint256),
    requireInteger("unlistedStake", committee.unlistedStake ?? 0n, 0n, maxUint256),
  );
  if (total > MAX_STAKE) throw contractError("StakeTooLarge", [total, MAX_STAKE]);
  return total;
}

/** The call of `CommitteeVerifier.verify` for a committee that may well be invalid. */
export function encodeVerifyCall(committee: Committee): Hex {
  const claim = {
    totalStake: countedStake(committee),
    totalShares: requireInteger("totalShares", committee.totalShares, 0n, maxUint256),
    threshold: requireInteger("threshold", committee.threshold, 0n, maxUint256),
    ...encodeWitnesses(committee),
  };
  const holders = committee.validators
    .filter(({ shares }) => shares !== 0)
    .map(({ stake, shares }) => {
      const held = requireInteger("A validator's shares", shares, 0n, maxUint256);
      if (held > MAX_SHARES) throw contractError("TooManyShares", [held, MAX_SHARES]);
      return (BigInt(stake) << 32n) | held;
    });
  const problem = encodeProblem(problemOptions(committee.problem));
  return encodeFunctionData({ abi, functionName: "verify", args: [problem, claim, holders] });
}

export function encodeWitnesses(committee: Committee): {
  witness: AbiWitness;
  absentWitness: AbiWitness;
} {
  const [witness, absent] = committee.witness;
  const absentWitness =
    committee.problem.kind === "separation" ? encodeWitness(absent) : { shares: 0n, stake: 0n };
  return { witness: encodeWitness(witness), absentWitness };
}

function encodeWitness(witness?: Witness): AbiWitness {
  if (!witness || witness.shares < 1 || witness.stake < 1n) return { shares: 1n, stake: 1n };
  return { shares: BigInt(witness.shares), stake: witness.stake };
}
