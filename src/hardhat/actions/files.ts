import { parseCommittee } from "../../committee/committee-file.ts";
import { createSnapshot } from "../../committee/snapshot.ts";
import type { Committee, Snapshot, Stakes } from "../../committee/types.ts";
import { readStakesFile } from "../../sources/files/read-file.ts";
import { withTextFile } from "../../sources/files/text.ts";
import type { ActionContext } from "./context.ts";

export async function loadStakes(
  { config, onNotice }: ActionContext,
  stakes: string | Stakes,
): Promise<Snapshot> {
  if (typeof stakes !== "string") return createSnapshot(stakes);
  return readStakesFile(stakes, { ...config.stakesFormat, onNotice });
}

export async function loadCommittee(
  { config }: ActionContext,
  committee: string | Committee = config.committee,
): Promise<Committee> {
  if (typeof committee !== "string") return committee;
  return withTextFile(committee, {}, ({ text }) => parseCommittee(text));
}
