import type { Progress } from "../algorithms/limits.ts";

const STAGES: Readonly<Record<Progress["stage"], string>> = {
  scan: "Trying shares",
  sweep: "Trying shifts",
  table: "Building the search table, validator",
  search: "Proving the least total",
  lp: "Solving programs for the total",
};
const PAUSE_MS = 200;
const CLEAR_LINE = "\r\x1b[K";

/** Runs `work` with a line of progress on standard error, if that is a terminal. */
export function withProgress<Result>(
  work: (onProgress?: (progress: Progress) => void) => Result,
): Result {
  if (!process.stderr.isTTY) return work();
  let shownAt = performance.now();
  try {
    return work(({ stage, done, total }) => {
      if (performance.now() - shownAt < PAUSE_MS) return;
      shownAt = performance.now();
      process.stderr.write(
        `${CLEAR_LINE}${STAGES[stage]}: ${done} of at most ${total} (Ctrl-C cancels)`,
      );
    });
  } finally {
    process.stderr.write(CLEAR_LINE);
  }
}
