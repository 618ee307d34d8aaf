import type { Committee } from "../committee/types.ts";
import { indicesOf } from "../committee/validators.ts";
import { commit } from "./commitments.ts";
import { createGroupKey, type GroupKey } from "./group-key.ts";
import { createKeyShare, type KeyShare } from "./key-share.ts";
import { evaluate, randomPolynomial } from "./polynomial.ts";
import { createSetup, type KeyOptions } from "./setup.ts";

export interface DealtKeys {
  readonly groupKey: GroupKey;
  /** One for each validator that has shares, in the committee's order. */
  readonly keyShares: readonly KeyShare[];
}

/** Makes a fresh key and shares it. Whoever runs this is trusted: it sees the whole key. */
export function dealKeys(committee: Committee, options: KeyOptions = {}): DealtKeys {
  const setup = createSetup(committee, options);
  const polynomial = randomPolynomial(setup.threshold);
  const groupKey = createGroupKey(setup, commit(polynomial));
  const keyShares = setup.holders.map((holder) => {
    const values = indicesOf(holder).map((index) => evaluate(polynomial, index));
    return createKeyShare(groupKey, holder, values);
  });
  return { groupKey, keyShares };
}
