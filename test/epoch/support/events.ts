import { setTimeout as sleep } from "node:timers/promises";

/** An event, or a line of `watch`, in a few words. */
export function brief(event) {
  if (event.type === "committee") return `${event.epoch}${event.current ? " current" : ""}`;
  return event.type === "gap" ? `${event.reason} ${event.from}-${event.to}` : `reorg ${event.from}`;
}

/** Gives the condition's first truthy value. The test's own time limit ends a wait in vain. */
export async function until(condition) {
  for (;;) {
    const value = await condition();
    if (value) return value;
    await sleep(25);
  }
}
