import { CommanderError } from "commander";
import { InputError, InvalidCommitteeError, StakefoldError } from "../core/errors.ts";
import { printable } from "../core/text.ts";

export const EXIT = { invalid: 1, badInput: 2, sourceFailed: 3, defect: 70 } as const;

/** Prints one line for an error and gives the exit code that goes with it. */
export function reportFailure(error: unknown): number {
  // Commander has printed its own message or help.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.badInput;

  if (!(error instanceof StakefoldError)) {
    // Never 1: a defect of ours must not read as a verdict on a committee.
    console.error(
      `error: stakefold failed unexpectedly; please report it. ${printable(String(error))}`,
    );
    return EXIT.defect;
  }
  console.error(`error: ${printable(error.message)}`);
  if (error instanceof InvalidCommitteeError) return EXIT.invalid;
  return error instanceof InputError ? EXIT.badInput : EXIT.sourceFailed;
}
