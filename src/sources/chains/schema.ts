import { LosslessNumber } from "lossless-json";
import * as v from "valibot";
import { quote } from "../../core/text.ts";
import { ReplyFault } from "./fault.ts";

export type Schema<T> = v.GenericSchema<unknown, T>;

// 78 digits hold 2^256; longer runs would only cost time to convert.
const DIGITS = /^\d{1,78}$/;

/** A whole number, which chains write as a string or as a bare number of any size. */
export const uint: Schema<bigint> = v.pipe(
  v.custom<string | LosslessNumber>(
    (value) =>
      (typeof value === "string" || value instanceof LosslessNumber) && DIGITS.test(String(value)),
    "a whole number",
  ),
  v.transform((value) => BigInt(String(value))),
);

export const text: Schema<string> = v.pipe(v.string(), v.nonEmpty("some text"));

/** A Move address in full, since nodes differ on whether they write its leading zeros. */
export const moveAddress: Schema<string> = v.pipe(
  v.string(),
  v.regex(/^0x[\da-f]{1,64}$/i, "a hex address"),
  v.transform((address) => `0x${address.slice(2).padStart(64, "0")}`),
);

/** Checks the shape of a reply, or of the part of one that `what` names. */
export function decode<T>(schema: Schema<T>, json: unknown, what: string): T {
  const result = v.safeParse(schema, json, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const path = v.getDotPath(issue);
  const place = path === null ? what : `${path} in ${what}`;
  const ownWords = issue.type === "custom" || issue.kind === "validation";
  const expected = ownWords ? issue.message : issue.expected;
  const finding =
    issue.input === undefined ? "is missing" : `is ${show(issue.input)}; expected ${expected}`;
  throw new ReplyFault("BAD_REPLY", `${place} ${finding}`);
}

/** Text is shown whole or not at all: a key that is cut short can no longer be found and hidden. */
function show(value: unknown): string {
  if (value instanceof LosslessNumber) return value.value.slice(0, 40);
  return typeof value === "string" && value.length > 40 ? "a long text" : quote(value);
}
