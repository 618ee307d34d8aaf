import { CancelledError, LimitError } from "../core/errors.ts";
import { requireCount } from "../core/options.ts";

export interface Progress {
  /** `scan` counts shares, `sweep` shifts, `table` validators, `search` and `lp` totals. */
  readonly stage: "scan" | "sweep" | "table" | "search" | "lp";
  readonly done: number;
  /** An upper bound: the stage may end earlier. */
  readonly total: number;
}

export interface LimitOptions {
  /** Refuse an answer with more shares. Defaults to 100,000, or 10 a validator if that is more. */
  readonly maxShares?: number;
  /** Refuse an exact search whose table takes more bytes. Defaults to 2 GiB. */
  readonly maxMemory?: number;
  /** End an exact search or `lp` after this many nodes. Defaults to 10,000,000. */
  readonly maxNodes?: number;
  readonly onProgress?: (progress: Progress) => void;
  /** Read after each progress report. The call blocks its thread, so abort from `onProgress`. */
  readonly signal?: { readonly aborted: boolean };
}

export const DEFAULT_MAX_SHARES = 100_000;
/** Twice this many steps of a sequence still fit into an array. */
const MOST_SHARES = 50_000_000;

/** One run's limits and its line to the caller. Work is counted, never timed. */
export class Limits {
  readonly maxShares: number;
  readonly maxMemory: number;
  readonly maxNodes: number;
  private readonly options: LimitOptions;

  constructor(options: LimitOptions, validators: number) {
    const usualShares = Math.max(DEFAULT_MAX_SHARES, 10 * validators);
    this.maxShares = requireCount("maxShares", options.maxShares ?? usualShares, 1, MOST_SHARES);
    this.maxMemory = requireCount("maxMemory", options.maxMemory ?? 2 ** 31, 1);
    this.maxNodes = requireCount("maxNodes", options.maxNodes ?? 10_000_000, 1);
    this.options = options;
    if (options.signal?.aborted) throw new CancelledError();
  }

  report(stage: Progress["stage"], done: number, total: number): void {
    this.options.onProgress?.({ stage, done, total });
    if (this.options.signal?.aborted) throw new CancelledError();
  }

  /** `total` is what the answer would have, where that is known. */
  tooManyShares(total?: number | bigint): LimitError {
    const finding =
      total === undefined
        ? "No valid committee was found within"
        : `The committee has ${total} shares, above`;
    return new LimitError(
      "TOO_MANY_SHARES",
      `${finding} the limit of ${this.maxShares} shares. Shares grow as alpha nears beta: widen the gap, or raise maxShares (--max-shares).`,
    );
  }
}
