import type { HardhatRuntimeEnvironment } from "hardhat/types/hre";
import { invalidCommittee } from "../../committee/derive.ts";
import { describePromise } from "../../committee/describe.ts";
import type { Coalition } from "../../committee/types.ts";
import { printable } from "../../core/text.ts";
import { loadCommittee } from "../actions/files.ts";
import { verify } from "../actions/verify.ts";
import type { Verification } from "../types.ts";
import { runTask, type TaskArguments } from "./run.ts";

const MOST_IDS_SHOWN = 200;

export default function verifyTask(
  args: TaskArguments,
  hre: HardhatRuntimeEnvironment,
): Promise<Verification> {
  return runTask(hre, async (context) => {
    const committee = await loadCommittee(context, args.committee);
    const result = await verify(context, { ...args, committee });
    if (result.valid) {
      console.log(`Valid in TypeScript and on chain. ${describePromise(committee)}`);
      return result;
    }
    if (result.coalition) console.log(listCoalition(result.coalition));
    if (result.onChain?.valid === false) console.log(`Refused on chain: ${result.onChain.reason}`);
    throw invalidCommittee(result.reason);
  });
}

/** No id starts a line, where a CI runner could take it for a command. */
function listCoalition({ ids }: Coalition): string {
  const lines = ids.slice(0, MOST_IDS_SHOWN).map((id) => `- ${printable(id)}`);
  const hidden = ids.length - lines.length;
  if (hidden > 0) lines.push(`and ${hidden} more; "stakefold verify --json" lists them all`);
  return ["The coalition that breaks the promise:", ...lines].join("\n");
}
