/**
 * A reply that cannot be trusted. Its message gives only the finding, since the advice and the
 * error's class depend on whether the reply came from a node or from a file.
 */
export class ReplyFault extends Error {
  /** `CHAIN_CHANGED` means that the chain moved in mid-read, so a fresh read may succeed. */
  readonly code: "BAD_REPLY" | "INCOMPLETE_SNAPSHOT" | "CHAIN_CHANGED" | "NODE_SYNCING";

  constructor(code: ReplyFault["code"], message: string) {
    super(message);
    this.code = code;
  }
}

/** Compares what the rows add up to with what the chain itself says. */
export function crossCheck(what: string, counted: bigint | number, stated: bigint | number): void {
  if (BigInt(counted) === BigInt(stated)) return;
  throw new ReplyFault(
    "INCOMPLETE_SNAPSHOT",
    `the rows give ${counted} as ${what}, but the chain says ${stated}`,
  );
}

export function assertPinned<T>(what: string, asked: T, served: T): void {
  if (asked === served) return;
  throw new ReplyFault("CHAIN_CHANGED", `a read of ${what} ${asked} met ${what} ${served}`);
}

export function onePageOfSeveral(): ReplyFault {
  return new ReplyFault("INCOMPLETE_SNAPSHOT", "it is one page of a list that may have more");
}
