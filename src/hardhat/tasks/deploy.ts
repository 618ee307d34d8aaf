import type { HardhatRuntimeEnvironment } from "hardhat/types/hre";
import { deploy } from "../actions/deploy.ts";
import type { Deployed } from "../types.ts";
import { runTask, type TaskArguments, wholeArgument } from "./run.ts";

export default function deployTask(
  args: TaskArguments,
  hre: HardhatRuntimeEnvironment,
): Promise<Deployed> {
  return runTask(hre, async (context) => {
    const deployed = await deploy(context, {
      ...args,
      epochLength: wholeArgument(args, "epochLength"),
      minStake: wholeArgument(args, "minStake"),
      unbondingEpochs: wholeArgument(args, "unbondingEpochs"),
      window: wholeArgument(args, "window"),
      onDeployed: (contract, address) => console.log(`${contract} ${address}`),
    });
    if ((await context.connect()).networkConfig.type !== "http") {
      context.onNotice?.("This chain ends with the task. Choose a lasting one with --network.");
    }
    return deployed;
  });
}
