export interface Stop {
  /** Fires at the first request: no new work begins. */
  readonly gentle: AbortSignal;
  /** Fires at the second: a program under way is killed. */
  readonly forced: AbortSignal;
  /** Gives the signals back, and cancels whatever still listens. */
  release(): void;
}

const SIGNALS = ["SIGTERM", "SIGINT"] as const;

/** Stops on a signal, or when the reader of standard output is gone. */
export function listenForStop(): Stop {
  const [gentle, forced] = [new AbortController(), new AbortController()];
  const request = (): void => (gentle.signal.aborted ? forced : gentle).abort();
  for (const name of SIGNALS) process.on(name, request);
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE") gentle.abort();
  });
  return {
    gentle: gentle.signal,
    forced: forced.signal,
    release(): void {
      for (const name of SIGNALS) process.off(name, request);
      gentle.abort();
    },
  };
}
