import { Command } from "commander";
import { InputError } from "../../core/errors.ts";

/** Refuses any flag of a set that does not apply: ignoring it would mislead whoever gave it. */
export function refuseFlags(
  flags: object,
  addFlags: (command: Command) => Command,
  needed: string,
): void {
  const given = addFlags(new Command()).options.find(
    (option) => Reflect.get(flags, option.attributeName()) !== undefined,
  );
  if (given === undefined) return;
  throw new InputError(
    "INVALID_OPTION",
    `${given.long} applies only with ${needed}. Remove the flag, or give what it needs.`,
  );
}
