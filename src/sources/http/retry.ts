import { setTimeout as sleep } from "node:timers/promises";
import { CancelledError, SourceError } from "../../core/errors.ts";
import type { Limits } from "./options.ts";
import { RefusalError } from "./refusal.ts";

const LONGEST_BACK_OFF_MS = 10_000;
// Past this the caller is better served by an error than by a silent wait.
const LONGEST_RETRY_AFTER_MS = 60_000;

export interface RetryPolicy extends Pick<Limits, "retries" | "retryDelayMs"> {
  readonly signal?: AbortSignal;
  /** Defaults to every error that is `retryable`. */
  readonly when?: (error: SourceError) => boolean;
}

/** Repeats `attempt` with back-off. It is told when its turn is the last. */
export async function withRetries<T>(
  policy: RetryPolicy,
  attempt: (isLast: boolean) => Promise<T>,
): Promise<T> {
  const { signal, when = (error): boolean => error.retryable } = policy;
  for (let turn = 0; ; turn++) {
    if (signal?.aborted) throw new CancelledError();
    try {
      return await attempt(turn === policy.retries);
    } catch (error) {
      if (signal?.aborted) throw new CancelledError();
      if (!(error instanceof SourceError) || turn === policy.retries || !when(error)) throw error;
      const asked = error instanceof RefusalError ? (error.retryAfterMs ?? 0) : 0;
      if (asked > LONGEST_RETRY_AFTER_MS) throw error;
      // An abort ends the wait early, and the next turn reports it.
      await sleep(Math.max(asked, backOff(policy, turn)), undefined, { signal }).catch(() => {});
    }
  }
}

/** Jitter keeps validators that all wake at an epoch's start from retrying in step. */
function backOff({ retryDelayMs }: RetryPolicy, turn: number): number {
  const longest = Math.max(retryDelayMs, LONGEST_BACK_OFF_MS);
  return Math.min(retryDelayMs * 2 ** turn, longest) * (0.75 + Math.random() / 4);
}
