import { InputError } from "../../core/errors.ts";
import { quote } from "../../core/text.ts";

/** How to reach one node. Only the URL's host ever appears in an error. */
export interface HttpOptions {
  /** An `http` or `https` URL. Its user and password are sent as basic authentication. */
  readonly url: string;
  readonly headers?: Readonly<Record<string, string>>;
  /** The time allowed for a reply's first MiB, and again for each further one. */
  readonly timeoutMs?: number;
  /** How often a request that may succeed later is repeated. */
  readonly retries?: number;
  /** The wait before the first repeat. It doubles each time. */
  readonly retryDelayMs?: number;
  /** The cap on one reply, after decompression. */
  readonly maxReplyBytes?: number;
}

export type Limits = Required<Omit<HttpOptions, "url" | "headers">>;

export const MIB = 2 ** 20;
// A longer delay overflows a timer, which then fires at once.
const LONGEST_TIMER = 2 ** 31 - 1;

const DEFAULTS: Limits = {
  timeoutMs: 30_000,
  retries: 4,
  retryDelayMs: 250,
  maxReplyBytes: 64 * MIB,
};

export function resolveLimits(options: HttpOptions, defaults: Partial<Limits> = {}): Limits {
  const limit = (name: keyof Limits, least: number, most: number): number => {
    const value = options[name] ?? defaults[name] ?? DEFAULTS[name];
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw new InputError(
      "INVALID_OPTION",
      `${name} is ${quote(value)}; expected a whole number from ${least} to ${most}.`,
    );
  };
  return {
    timeoutMs: limit("timeoutMs", 1, LONGEST_TIMER),
    retries: limit("retries", 0, 100),
    retryDelayMs: limit("retryDelayMs", 0, LONGEST_TIMER),
    maxReplyBytes: limit("maxReplyBytes", 1, Number.MAX_SAFE_INTEGER),
  };
}
