import * as v from "valibot";
import { indicesOf } from "../committee/validators.ts";
import { InputError } from "../core/errors.ts";
import { sharesMatch } from "./commitments.ts";
import { decodeScalar, encodeScalar, SCALAR_BYTES } from "./curve.ts";
import { commitmentsOf, type GroupKey, groupKeySchema } from "./group-key.ts";
import type { Holder } from "./setup.ts";
import { damaged, formatStored, hexOf, parseStored } from "./stored.ts";

/**
 * One validator's part of a key. Its secrets are not among its properties, so no logger or
 * `JSON.stringify` shows them; only `formatKeyShare` gives them out.
 */
export interface KeyShare {
  readonly id: string;
  readonly indices: readonly number[];
  readonly groupKey: GroupKey;
}

const KIND = "key-share";
const schema = v.object({
  id: v.string(),
  secrets: v.array(hexOf(SCALAR_BYTES)),
  groupKey: groupKeySchema,
});

const secrets = new WeakMap<KeyShare, readonly bigint[]>();

export function createKeyShare(
  groupKey: GroupKey,
  holder: Holder,
  values: readonly bigint[],
): KeyShare {
  const keyShare = Object.freeze({ id: holder.id, indices: indicesOf(holder), groupKey });
  secrets.set(keyShare, values);
  return keyShare;
}

export function secretsOf(keyShare: KeyShare): readonly bigint[] {
  const values = secrets.get(keyShare);
  if (values) return values;
  throw new InputError(
    "INVALID_KEY_SHARE",
    "This is not a key share, or is a copy of one, which holds no secrets. Move a key share with formatKeyShare and parseKeyShare.",
  );
}

/** The text holds the secrets in the clear. */
export function formatKeyShare(keyShare: KeyShare): string {
  const values = secretsOf(keyShare).map(encodeScalar);
  const groupKey = v.parse(groupKeySchema, keyShare.groupKey);
  return formatStored({ kind: KIND, id: keyShare.id, secrets: values, groupKey });
}

export function parseKeyShare(text: string): KeyShare {
  const { id, secrets: stored, groupKey } = parseStored(KIND, schema, text);
  const commitments = commitmentsOf(groupKey);
  const holder = groupKey.holders.find((candidate) => candidate.id === id);
  const values = stored.map(decodeScalar);
  if (!holder || !sharesMatch(commitments, indicesOf(holder), values)) {
    throw damaged(KIND, "its secrets are not those of its validator under its group key");
  }
  return createKeyShare(groupKey, holder, values);
}
