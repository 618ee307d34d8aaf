import type { Problem } from "../core/problem.ts";

export interface Validator {
  readonly id: string;
  readonly stake: bigint;
}

/**
 * Where a snapshot came from. It goes into the committee's bytes, so it holds only what every
 * honest reader of the same epoch agrees on: no URL, clock or height of the moment.
 */
export interface Origin {
  /** The kind of source, such as `evm` or `solana`. */
  readonly chain: string;
  /** The chain id or network name. */
  readonly network?: string;
  /** The contract that the stakes were read from. */
  readonly contract?: string;
  readonly epoch?: bigint;
  /** The block, slot or version that fixes the stakes. */
  readonly block?: bigint;
  /** The hash of that block or state. */
  readonly hash?: string;
  /** Why the stakes may differ from those that consensus uses, where a chain cannot be exact. */
  readonly caveat?: string;
}

/** One complete validator set, by falling stake and then rising id. */
export interface Snapshot {
  readonly format: 1;
  readonly origin?: Origin;
  /** The validators' stakes plus `unlistedStake`. */
  readonly totalStake: bigint;
  /** Stake that counts in the total but can hold no share, such as undelegated tokens. */
  readonly unlistedStake?: bigint;
  readonly validators: readonly Validator[];
}

/** Bare stakes get their position, counted from 0, as id. */
export type Stakes = readonly bigint[] | readonly Validator[] | Snapshot;

export interface CommitteeValidator extends Validator {
  readonly shares: number;
  /** Holds the indices `firstShare` to `firstShare + shares - 1`; 0 without shares. */
  readonly firstShare: number;
}

/** The price of the knapsack bound, `shares / stake`, in lowest terms. */
export interface Witness {
  readonly shares: number;
  readonly stake: bigint;
}

export interface Committee {
  readonly format: 1;
  /** The algorithm that chose the shares, or `external` for shares chosen elsewhere. */
  readonly algorithm: string;
  readonly problem: Problem;
  readonly origin?: Origin;
  readonly totalStake: bigint;
  readonly unlistedStake?: bigint;
  readonly totalShares: number;
  /** The number of shares that can sign or reconstruct. */
  readonly threshold: number;
  /** The most shares that a coalition within the adversary's budget holds. */
  readonly adversaryShares: number;
  /** Whether the validators outside any such coalition reach the threshold alone. */
  readonly honestReachThreshold: boolean;
  /** Whether it was proven that no valid committee has fewer shares. */
  readonly optimal: boolean;
  /** No valid committee has fewer shares than this. */
  readonly lowerBound: number;
  /** One for each knapsack: the adversary's, then for separation that of the absent validators. */
  readonly witness: readonly Witness[];
  /** SHA-256 over all other fields. */
  readonly hash: `0x${string}`;
  /** Every validator, by falling stake and then rising id. */
  readonly validators: readonly CommitteeValidator[];
}

/** Validators that together break a committee's promise. */
export interface Coalition {
  readonly ids: readonly string[];
  readonly stake: bigint;
  readonly shares: number;
  /** Stake without shares that joins a coalition which falls short. It is not part of `stake`. */
  readonly unlistedStake?: bigint;
}

export type CheckResult =
  | {
      readonly valid: true;
      readonly totalShares: number;
      readonly threshold: number;
      readonly adversaryShares: number;
    }
  | {
      readonly valid: false;
      /** One sentence on what is wrong. */
      readonly reason: string;
      /** Absent where the shares keep the promise and only a derived field is wrong. */
      readonly coalition?: Coalition;
      /** The fields that differ from their recomputed values. */
      readonly mismatches: readonly string[];
    };
