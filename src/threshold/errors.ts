import { StakefoldError } from "../core/errors.ts";
import { quote } from "../core/text.ts";

/** A validator whose contribution was left out. */
export interface Rejection {
  /** Empty where a malformed partial signature names nobody. */
  readonly id: string;
  readonly reason: string;
}

const NAMED_IN_MESSAGE = 5;

/** The valid contributions hold fewer shares than the threshold. */
export class QuorumError extends StakefoldError {
  override readonly name: string = "QuorumError";
  readonly rejected: readonly Rejection[];

  constructor(code: string, message: string, rejected: readonly Rejection[]) {
    const named = rejected
      .slice(0, NAMED_IN_MESSAGE)
      .map(({ id, reason }) => `${quote(id)} (${reason})`);
    if (rejected.length > named.length) named.push(`${rejected.length - named.length} more`);
    super(code, named.length > 0 ? `${message} Left out: ${named.join(", ")}.` : message);
    this.rejected = rejected;
  }
}
