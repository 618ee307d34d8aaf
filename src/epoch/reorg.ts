import { InputError } from "../core/errors.ts";
import type { Authority, Round } from "./authority.ts";
import type { State } from "./store/state.ts";

/** The first epoch that must be done again, if any. Epochs past `head` cannot be judged yet. */
export async function findReorg(
  state: State,
  head: bigint,
  authority: Authority,
  round: Round,
): Promise<bigint | undefined> {
  const records = state.settled.filter(({ epoch }) => epoch <= head);
  const overlap = await authority.overlap(round);
  let fallen: number | undefined;
  for (let at = records.length - 1, standing = 0; at >= 0 && standing < overlap; at--) {
    const stands = await authority.stands(records[at], round);
    if (!stands) fallen = at;
    // A record without a hash, such as that of an empty epoch, vouches for nothing before it.
    if (!stands) standing = 0;
    else if (records[at].sourceHash !== undefined || records[at].committee) standing++;
  }
  if (fallen === undefined) return undefined;

  // A node of another chain also gives other hashes, and must not pass for a reorg.
  await round.chain.probe(head);
  if (fallen > 0) return records[fallen - 1].epoch + 1n;
  if (!state.trimmed) return state.span?.first;
  throw new InputError(
    "REORG_TOO_DEEP",
    `The chain differs from every stored epoch, back to ${records[0].epoch}. It was reset, or reorganized deeper than the epochs that are kept. Check the node, and use a new state folder.`,
  );
}
