import * as v from "valibot";
import type { Validator } from "../../committee/types.ts";
import { HttpClient } from "../http/client.ts";
import type { HttpOptions } from "../http/options.ts";
import { ifOffered, type Refusal, type Verdict } from "../http/refusal.ts";
import type { StakeSource } from "../source.ts";
import type { ChainNode } from "./chain-node.ts";
import { createChainSource, type Head, type Target, unavailable } from "./chain-source.ts";
import { assertPinned, crossCheck } from "./fault.ts";
import { hasRows, type Reading, totalStakeOf } from "./reading.ts";
import { decode, text, uint } from "./schema.ts";

const BLOCKS = "/chains/main/blocks";
// A block is final once two more follow it.
const FINAL = "head~2";

const Block = v.object({
  chain_id: text,
  // It goes into later paths, so it may not hold a slash or a dot.
  hash: v.pipe(v.string(), v.regex(/^\w+$/, "a block hash")),
  metadata: v.object({ level_info: v.object({ cycle: uint }) }),
});

// `delegated` is stored already capped and divided.
const ActiveStake = v.union([
  uint,
  v.pipe(
    v.object({ frozen: uint, delegated: uint }),
    v.transform(({ frozen, delegated }) => frozen + delegated),
  ),
]);
const StoredRows = v.array(
  v.pipe(
    v.object({ baker: text, active_stake: ActiveStake }),
    v.transform((row): Validator => ({ id: row.baker, stake: row.active_stake })),
  ),
);
const HelperRow = v.pipe(
  v.tuple([v.object({ delegate: text }), uint]),
  v.transform(([{ delegate }, stake]): Validator => ({ id: delegate, stake })),
);
const HelperReply = v.tuple([uint, v.array(HelperRow)]);

type TezosBlock = Head & { readonly hash: string; readonly network: string };

/** A cycle's bakers by address, weighted by baking power. An epoch is a cycle. */
export function tezosSource(options: HttpOptions): StakeSource {
  return createChainSource(new HttpClient(options), {
    judge,
    readHead: (node) => readBlock(node, FINAL),
    readEpoch,
  });
}

/** A protocol's error comes with HTTP 500, and names its own kind. */
function judge({ text }: Refusal): Verdict | undefined {
  return /^proto\./.test(text) ? "permanent" : undefined;
}

async function readBlock(node: ChainNode, id: string): Promise<TezosBlock> {
  const { hash, chain_id, metadata } = await node.get(`${BLOCKS}/${id}`, Block);
  return { epoch: metadata.level_info.cycle, hash, network: chain_id };
}

async function readEpoch(node: ChainNode, { epoch, head }: Target<TezosBlock>): Promise<Reading> {
  const validators = (await readAt(node, head, epoch)) ?? (await readFromPast(node, head, epoch));
  // Every block that knows a cycle gives the same distribution, so none is named.
  if (validators) return { validators, origin: { chain: "tezos", network: head.network, epoch } };
  const why = "it has pruned that cycle, or bars the calls that give it. Use an archive node";
  throw unavailable(node, epoch, why);
}

/** The helper answers only for a block's own cycle, and only since protocol 024. */
async function readAt(
  node: ChainNode,
  block: TezosBlock,
  cycle: bigint,
): Promise<Validator[] | undefined> {
  const at = `${BLOCKS}/${block.hash}`;
  if (block.epoch === cycle) {
    const path = `${at}/helpers/baking_power_distribution_for_current_cycle`;
    const reply = await ifOffered(node.get(path, HelperReply));
    if (reply) return bakers(reply[1], reply[0]);
  }
  const stored = `${at}/context/raw/json/cycle/${cycle}`;
  const rows = await ifOffered(node.get(`${stored}/selected_stake_distribution`, StoredRows));
  return rows && bakers(rows, await node.get(`${stored}/total_active_stake`, ActiveStake));
}

/** The head keeps only the last few cycles; an archive node has the rest in their own blocks. */
async function readFromPast(
  node: ChainNode,
  head: TezosBlock,
  cycle: bigint,
): Promise<Validator[] | undefined> {
  if (cycle === head.epoch) return undefined;
  // Cycles have changed length between protocols, so only the node can place one.
  const path = `${BLOCKS}/${head.hash}/helpers/levels_in_current_cycle`;
  const query = { offset: String(cycle - head.epoch) };
  const levels = await ifOffered(node.get(path, v.object({ first: uint }), { query }));
  const block = levels && (await ifOffered(readBlock(node, String(levels.first))));
  if (!block) return undefined;
  assertPinned("cycle", cycle, block.epoch);
  return readAt(node, block, cycle);
}

function bakers(rows: readonly Validator[], total?: bigint): Validator[] {
  if (total !== undefined) crossCheck("the total baking power", totalStakeOf(rows), total);
  return rows.filter(({ stake }) => stake > 0n);
}

export function readSavedTezos(json: unknown): Reading | undefined {
  const origin = { chain: "tezos" };
  const firstRow: unknown = Array.isArray(json) && Array.isArray(json[1]) && json[1][0];
  if (hasRows(firstRow, "delegate")) {
    const [total, rows] = decode(HelperReply, json, "the reply");
    return { validators: bakers(rows, total), origin };
  }
  if (!hasRows(json, "baker", "active_stake")) return undefined;
  return { validators: bakers(decode(StoredRows, json, "the reply")), origin };
}
