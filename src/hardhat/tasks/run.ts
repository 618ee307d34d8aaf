import { HardhatPluginError } from "hardhat/plugins";
import type { HardhatRuntimeEnvironment } from "hardhat/types/hre";
import type { NetworkConnection } from "hardhat/types/network";
import { InputError, StakefoldError } from "../../core/errors.ts";
import { printable, quote } from "../../core/text.ts";
import type { ActionContext } from "../actions/context.ts";

export type TaskArguments = Readonly<Record<string, string | undefined>>;

/** Runs a task on the chosen network. Hardhat would print our errors as its own bugs. */
export async function runTask<Result>(
  hre: HardhatRuntimeEnvironment,
  run: (context: ActionContext) => Promise<Result>,
): Promise<Result> {
  let connection: Promise<NetworkConnection> | undefined;
  try {
    return await run({
      config: hre.config.stakefold,
      connect: () => (connection ??= hre.network.create()),
      onNotice: (message) => console.error(`note: ${printable(message)}`),
    });
  } catch (error) {
    if (!(error instanceof StakefoldError)) throw error;
    throw new HardhatPluginError("stakefold", printable(error.message), error);
  } finally {
    await (await connection?.catch(() => undefined))?.close();
  }
}

export function wholeArgument(args: TaskArguments, name: string): bigint | undefined {
  const text = args[name];
  if (text === undefined) return undefined;
  if (/^\d{1,78}$/.test(text)) return BigInt(text);
  throw new InputError("INVALID_OPTION", `${name} is ${quote(text)}; give a whole number.`);
}
