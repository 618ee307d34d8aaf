import { join } from "node:path";
import type { StoredCommittee } from "./state.ts";

export const STATE_FILE = "state.json";
/** This validator's own committee while a registry's window is open. */
export const PROPOSAL_FILE = "proposal.json";
export const COMMITTEES_FOLDER = "committees";
export const COMMITTEE_NAME = /^\d+-[\da-f]{16}\.json$/;

/** The name holds the hash, so a reorg never overwrites a file that the state still refers to. */
export function committeePath(
  stateDir: string,
  { epoch, hash }: Pick<StoredCommittee, "epoch" | "hash">,
): string {
  return join(stateDir, COMMITTEES_FOLDER, `${epoch}-${hash.slice(2, 18)}.json`);
}
