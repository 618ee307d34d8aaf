import { type Address, type Hex, isAddress } from "viem";
import { InputError } from "../core/errors.ts";
import { requireInteger } from "../core/options.ts";
import { quoteAddress } from "../core/text.ts";

/** Gives the address in lower case. Mixed case must carry a right checksum, which catches typos. */
export function requireAddress(name: string, value: unknown): Address {
  if (typeof value === "string" && isAddress(value)) return value.toLowerCase() as Address;
  throw new InputError(
    "INVALID_ADDRESS",
    `${name} is ${quoteAddress(value)}, but must be an address: 0x and 40 hex digits, in lower case or with a right checksum.`,
  );
}

export function requireEpoch(value: unknown): bigint {
  return requireInteger("epoch", value, 0n, 2n ** 64n - 1n);
}

export function requireHex(name: string, value: unknown, bytes?: number): Hex {
  const isBytes =
    typeof value === "string" && /^0x[\da-f]*$/i.test(value) && value.length % 2 === 0;
  if (isBytes && (bytes === undefined || value.length === 2 + 2 * bytes)) return value as Hex;
  // The value stays out of the message, since a secret key is easily passed for a public one.
  const given = isBytes ? `has ${value.length / 2 - 1} bytes` : "is not hex";
  throw new InputError(
    "INVALID_HEX",
    `${name} ${given}, but must be 0x and ${bytes ?? "whole"} bytes in hex.`,
  );
}
