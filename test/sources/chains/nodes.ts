// Healthy nodes of each chain, written from their specifications.
import { answer, on, rpcError, rpcResult } from "../mock-node.ts";

const all =
  (...handlers) =>
  (request) =>
    handlers.reduce((found, handle) => found ?? handle(request), undefined);
const range = (count, row) => Array.from({ length: count }, (_, index) => row(index));

const NEVER = String(2n ** 64n - 1n);

export const beaconRow = (index, ether, status = "active_ongoing", from = "0", until = NEVER) => ({
  index: String(index),
  balance: "99000000001",
  status,
  validator: {
    pubkey: `0x${String(index).padStart(96, "a")}`,
    effective_balance: `${ether}000000000`,
    activation_epoch: from,
    exit_epoch: until,
  },
});

export const BEACON_ROWS = [
  beaconRow(0, 32),
  beaconRow(1, 2048, "active_exiting", "0", "500"),
  beaconRow(2, 31, "active_slashed", "0", "500"),
  beaconRow(3, 32, "pending_queued", "500"),
  beaconRow(4, 32, "exited_unslashed", "0", "3"),
];

export const ethereumNode = ({ finalized = 100, seats = 3 } = {}) =>
  all(
    on("/head/finality_checkpoints", { data: { finalized: { epoch: String(finalized) } } }),
    on("/eth/v1/node/syncing", {
      data: { head_slot: String(finalized * 32 + 70), is_syncing: false },
    }),
    on("/eth/v1/config/spec", { data: { SLOTS_PER_EPOCH: "32", DEPOSIT_CHAIN_ID: "1" } }),
    on("/root", { data: { root: "0x01" } }),
    on("/validators", { execution_optimistic: false, finalized: true, data: BEACON_ROWS }),
    on("/committees", { data: [{ validators: range(seats - 1, String) }, { validators: ["9"] }] }),
  );

export const cometStatus = (height, catching_up = false) =>
  rpcResult({
    node_info: { network: "test-1" },
    sync_info: { latest_block_height: String(height), catching_up },
  });

export const cometRows = (count) =>
  range(count, (index) => ({
    address: String(index).padStart(40, "A"),
    voting_power: String(index + 1),
  }));

export function cometbftNode({ height = 1000, rows = cometRows(130) } = {}) {
  return all(
    on("/status", cometStatus(height)),
    on("/validators", ({ query }) => {
      const size = Math.min(100, Number(query.per_page ?? 30));
      const validators = rows.slice((query.page - 1) * size, query.page * size);
      if (validators.length === 0) {
        return answer(
          500,
          rpcError(-32603, "Internal error", "page should be within [1, 2] range"),
        );
      }
      const block_height = query.height ?? String(height + 1);
      return rpcResult({ block_height, validators, total: String(rows.length) });
    }),
  );
}

export const cosmosRows = (count) =>
  range(count, (index) => ({
    operator_address: `testvaloper${index}`,
    status: "BOND_STATUS_BONDED",
    tokens: String((index + 1) * 1_000_000 + 7),
    delegator_shares: "1.000000000000000000",
  }));

/** `echo` and `honour` say whether the height header gets out and in. */
export function cosmosNode({
  height = 1000,
  rows = cosmosRows(130),
  echo = true,
  honour = true,
} = {}) {
  const bonded = rows.filter((row) => row.status === "BOND_STATUS_BONDED");
  const atHeight = (body) => (request) => {
    const asked = honour ? request.headers["x-cosmos-block-height"] : String(height);
    if (Number(asked) > height) {
      return answer(500, { code: 2, message: "cannot query with height in the future" });
    }
    return answer(200, body(request), echo ? { "grpc-metadata-x-cosmos-block-height": asked } : {});
  };
  const page = ({ query }) => {
    const listed = query.status ? bonded : rows;
    // A real key is base64, so it is lost unless it is encoded in the URL.
    const from = query["pagination.key"] ? Number(query["pagination.key"].split("+/=")[1]) : 0;
    const next_key = from + 100 < listed.length ? `+/=${from + 100}` : null;
    const total = query["pagination.count_total"] ? String(listed.length) : "0";
    return { validators: listed.slice(from, from + 100), pagination: { next_key, total } };
  };
  const bonded_tokens = String(bonded.reduce((sum, row) => sum + BigInt(row.tokens), 0n));
  return all(
    on("/blocks/latest", { block: { header: { chain_id: "test-1", height: String(height) } } }),
    on("/syncing", { syncing: false }),
    on("/cosmos/staking/v1beta1/validators", atHeight(page)),
    on(
      "/cosmos/staking/v1beta1/pool",
      atHeight(() => ({ pool: { bonded_tokens } })),
    ),
  );
}

export const epochInfo = (epoch, slotIndex = 50) =>
  rpcResult({ epoch, absoluteSlot: epoch * 100 + slotIndex, slotIndex, slotsInEpoch: 100 });

export const voteAccounts = (lastVote) =>
  rpcResult({
    current: [
      { votePubkey: "VoteA", nodePubkey: "N", activatedStake: 9007199254740993n, lastVote },
      { votePubkey: "VoteB", nodePubkey: "N", activatedStake: 0, lastVote },
    ],
    delinquent: [{ votePubkey: "VoteC", nodePubkey: "N", activatedStake: 4, lastVote: 3 }],
  });

export const solanaNode = ({ slotIndex = 50 } = {}) =>
  all(on("getEpochInfo", epochInfo(7, slotIndex)), on("getVoteAccounts", voteAccounts(710)));

const aptosRow = (addr, power, index) => ({
  addr,
  voting_power: String(power),
  config: { validator_index: String(index) },
});

export const aptosSet = (epoch) => ({
  active_validators: [aptosRow("0xa", 2n ** 60n, 2), aptosRow("0xb", epoch, 1)],
  pending_inactive: [aptosRow("0xc", 100, 0)],
  pending_active: [aptosRow("0xd", 5000, 0)],
  total_voting_power: String(2n ** 60n + BigInt(epoch) + 100n),
});

/** An epoch lasts 1000 versions, and state below version 3500 is pruned. */
export function aptosNode({ version = 9500 } = {}) {
  const resource = (dataAt) => (request) => {
    const asked = Number(request.query.ledger_version);
    if (asked < 3500) return answer(410, { message: "pruned", error_code: "version_pruned" });
    return { data: dataAt(Math.floor(asked / 1000)) };
  };
  const ledger = { chain_id: 1, epoch: "8", oldest_ledger_version: "10" };
  return all(
    ({ path }) => (path === "/v1" ? { ...ledger, ledger_version: String(version) } : undefined),
    on("/v1/accounts/0x1/resource/0x1::stake::ValidatorSet", resource(aptosSet)),
    on(
      "0x1::reconfiguration::Configuration",
      resource((epoch) => ({ epoch: String(epoch) })),
    ),
  );
}

export const suiNodes = (rows) =>
  rows.map(([sui_address, voting_power]) => ({
    contents: { json: { metadata: { sui_address }, voting_power, next_epoch_stake: "1" } },
  }));

export const SUI_ROWS = range(50, (index) => [`0x${index + 1}`, index % 2 ? "150" : "250"]);

export function suiNode({
  epoch = 9,
  rows = SUI_ROWS,
  chainIdentifier = "4btiuiMPvEENsttpZC7CZ53DruC3MAgfznDbASZ7DR6S",
} = {}) {
  return ({ body }) => {
    if (!body.variables) return { data: { chainIdentifier, epoch: { epochId: epoch } } };
    const { epochId, after } = body.variables;
    if (epochId < epoch - 2) return { data: { epoch: null } };
    const from = Number(after ?? 0);
    const pageInfo = { hasNextPage: from + 20 < rows.length, endCursor: String(from + 20) };
    const activeValidators = { pageInfo, nodes: suiNodes(rows.slice(from, from + 20)) };
    return { data: { epoch: { epochId, validatorSet: { activeValidators } } } };
  };
}

const tezosBlock = (hash, cycle) => ({
  chain_id: "NetXtest",
  hash,
  metadata: { level_info: { cycle } },
});

export const TEZOS_HELPER_REPLY = [
  "100",
  [
    [{ delegate: "tz1a", consensus_pkh: "tz4x" }, "70"],
    [{ delegate: "tz1b", consensus_pkh: "tz4y" }, "30"],
  ],
];

export const tezosNode = ({ hash = "BLhead" } = {}) =>
  all(
    on("/chains/main/blocks/head~2", tezosBlock(hash, 900)),
    on(`/${hash}/helpers/baking_power_distribution_for_current_cycle`, TEZOS_HELPER_REPLY),
    on(`/${hash}/context/raw/json/cycle/900/total_active_stake`, { frozen: "75", delegated: "25" }),
    on(`/${hash}/context/raw/json/cycle/900/selected_stake_distribution`, [
      { baker: "tz1a", active_stake: { frozen: "50", delegated: "20" } },
      { baker: "tz1b", active_stake: { frozen: "25", delegated: "5" } },
      { baker: "tz1c", active_stake: { frozen: "0", delegated: "0" } },
    ]),
  );

export const POWER_TABLE = [
  { ID: 1001, Power: String(2n ** 70n), PubKey: "AAEC" },
  { ID: 7, Power: "5", PubKey: "AAEC" },
];

export const certificate = (instance, cid) =>
  rpcResult({ GPBFTInstance: instance, SupplementalData: { PowerTable: { "/": cid } } });

export const filecoinNode = ({ latest = 41, table = POWER_TABLE, cid }) =>
  all(
    on("Filecoin.F3GetLatestCertificate", certificate(latest, cid)),
    on("Filecoin.F3GetCertificate", ({ body }) => certificate(body.params[0], cid)),
    on("Filecoin.F3GetPowerTableByInstance", rpcResult(table)),
    () => rpcError(-32601, "method not found"),
  );

const account = (address, amount, firstValid, lastValid) => ({
  address,
  amount,
  status: "Online",
  participation: { "vote-first-valid": firstValid, "vote-last-valid": lastValid },
});

export const ACCOUNTS = [
  account("AA", 9007199254740993n, 0, 99_999),
  account("BB", 20, 5100, 99_999),
  account("EXPIRING", 300, 0, 5100),
  account("EARLY", 4000, 9000, 99_999),
];

/** Two accounts to a page. `roundOf` gives the round of each reply. */
export const algorandNode = ({ roundOf = () => 5000 } = {}) =>
  on("/v2/accounts", ({ query }) => {
    const from = Number(query.next ?? 0);
    const accounts = ACCOUNTS.slice(from, from + Math.min(2, query.limit));
    const next = accounts.length > 0 ? String(from + accounts.length) : undefined;
    return { "current-round": roundOf(query), "next-token": next, accounts };
  });
