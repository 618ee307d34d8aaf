import { InputError } from "../../core/errors.ts";
import { quote } from "../../core/text.ts";
import type { HttpOptions } from "../http/options.ts";

/** For a chain without epochs of its own. */
export interface BlockChainOptions extends HttpOptions {
  /** Epoch N is the set at block `N * epochLength`. With the default of 1 it is the height. */
  readonly epochLength?: bigint | number;
}

export function wholeNumber(name: string, value: bigint | number, least: bigint): bigint {
  const isWhole = typeof value === "bigint" || Number.isSafeInteger(value);
  if (isWhole && value >= least) return BigInt(value);
  throw new InputError(
    "INVALID_OPTION",
    `${name} is ${quote(value)}; expected a whole number of at least ${least}.`,
  );
}

export function epochLengthOf({ epochLength = 1n }: BlockChainOptions): bigint {
  return wholeNumber("epochLength", epochLength, 1n);
}

/** For chains whose first block is 1, where epoch 0 has no block 0 to start at. */
export function firstHeight(epoch: bigint, epochLength: bigint): bigint {
  return epoch === 0n ? 1n : epoch * epochLength;
}
