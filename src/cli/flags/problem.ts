import { type Command, Option } from "commander";
import { BOUNDS, type Bound, PROBLEM_KINDS, type ProblemKind } from "../../core/problem.ts";

/** These names match the library's options, so the flags can be passed on as they are. */
export interface VariantFlags {
  readonly problem?: ProblemKind;
  readonly alphaBound?: Bound;
  readonly betaBound?: Bound;
}

export interface ProblemFlags extends VariantFlags {
  readonly alpha: string;
  readonly beta: string;
}

export function addProblemFlags(command: Command): Command {
  command
    .requiredOption("--alpha <ratio>", "the fraction of stake, such as 1/3 or 0.25")
    .requiredOption("--beta <ratio>", "the fraction of shares (of stake, for separation)");
  return addVariantFlags(command);
}

export function addVariantFlags(command: Command): Command {
  const flag = (syntax: string, help: string, choices: readonly string[], usual: string): Option =>
    new Option(syntax, help).choices(choices).default(usual);
  return command
    .addOption(flag("--problem <kind>", "the promise to keep", PROBLEM_KINDS, "restriction"))
    .addOption(
      flag("--alpha-bound <bound>", "whether exactly alpha is covered", BOUNDS, "inclusive"),
    )
    .addOption(
      flag("--beta-bound <bound>", "whether exactly beta is allowed", BOUNDS, "exclusive"),
    );
}
