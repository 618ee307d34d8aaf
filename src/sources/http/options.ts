import { LONGEST_TIMER_MS, requireCount } from "../../core/options.ts";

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

const DEFAULTS: Limits = {
  timeoutMs: 30_000,
  retries: 4,
  retryDelayMs: 250,
  maxReplyBytes: 64 * MIB,
};

export function resolveLimits(options: HttpOptions, defaults: Partial<Limits> = {}): Limits {
  const limit = (name: keyof Limits, least: number, most?: number): number =>
    requireCount(name, options[name] ?? defaults[name] ?? DEFAULTS[name], least, most);
  return {
    timeoutMs: limit("timeoutMs", 1, LONGEST_TIMER_MS),
    retries: limit("retries", 0, 100),
    retryDelayMs: limit("retryDelayMs", 0, LONGEST_TIMER_MS),
    maxReplyBytes: limit("maxReplyBytes", 1),
  };
}
