import type { HardhatRuntimeEnvironment } from "hardhat/types/hre";
import { InputError } from "../../core/errors.ts";
import type { SubmissionReceipt } from "../../evm/index.ts";
import { submit } from "../actions/registry.ts";
import { runTask, type TaskArguments, wholeArgument } from "./run.ts";

export default function submitTask(
  args: TaskArguments,
  hre: HardhatRuntimeEnvironment,
): Promise<SubmissionReceipt> {
  return runTask(hre, async (context) => {
    const { committee, registry } = args;
    if (registry === undefined) {
      throw new InputError("INVALID_OPTION", "Give the CommitteeRegistry's address as --registry.");
    }
    const epoch = wholeArgument(args, "epoch");
    const receipt = await submit(context, { committee, registry, epoch });
    console.log(`Submitted the committee of epoch ${receipt.epoch} in ${receipt.transactionHash}.`);
    return receipt;
  });
}
