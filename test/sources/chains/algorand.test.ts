import { expect, test } from "vitest";
import { hasSharedData } from "../../../scripts/support/shared-data.ts";
import { algorandSource } from "../../../src/sources/chains/index.ts";
import { answer, failureOf, inTurn, mockNode, on, recorded } from "../mock-node.ts";
import { ACCOUNTS, algorandNode } from "./nodes.ts";

const ONLINE = 9007199254740993n + 4320n;

async function open(indexer = algorandNode(), options = {}) {
  return algorandSource({ ...(await mockNode(indexer)).options, ...options });
}

async function checkedAgainst(supply, indexer) {
  const { url } = await mockNode(on("/v2/ledger/supply", supply));
  return (await open(indexer, { algod: { url } })).fetchSnapshot();
}

test("keeps the accounts whose keys are valid 320 rounds on", async () => {
  const { validators, origin } = await (await open()).fetchSnapshot();
  expect(validators.map(({ id }) => id)).toEqual(["AA", "BB"]);
  expect(origin.caveat).toMatch(/live balances/);
});

test("starts over when a round passes between pages", async () => {
  const source = await open(algorandNode({ roundOf: inTurn(5000, 5000, 5001) }));
  const { origin } = await source.fetchSnapshot();
  expect(origin.epoch).toBe(5001n);
  expect(origin.caveat).not.toMatch(/span/);
});

test("names the rounds when no read fits in one", async () => {
  const roundOf = ({ next }) => (next ? 5012 : 5011);
  const source = await open(algorandNode({ roundOf }), { epochLength: 1000 });
  const { origin } = await source.fetchSnapshot({ epoch: 5n });
  expect(origin).toMatchObject({ epoch: 5n, block: 5000n });
  expect(origin.caveat).toContain("rounds 5011 to 5012");
});

test("cannot read an epoch that is over, or that ends before the list is read", async () => {
  const source = await open(algorandNode({ roundOf: inTurn(5000, 5001) }));
  expect((await failureOf(source.fetchSnapshot({ epoch: 5000n }))).code).toBe("EPOCH_UNAVAILABLE");
  expect((await failureOf(source.fetchSnapshot({ epoch: 4000n }))).code).toBe("EPOCH_UNAVAILABLE");
});

test("passes on why an indexer will not list online accounts", async () => {
  const refusal = answer(400, { message: "provided disabled parameter: online-only" });
  const error = await failureOf((await open(() => refusal)).fetchSnapshot());
  expect(error.message).toContain("disabled parameter: online-only");
});

test.each([
  [5000, ONLINE, true],
  [5000, ONLINE + 1n, false],
  [5002, ONLINE + ONLINE / 200n, true],
  [5002, ONLINE + ONLINE / 50n, false],
])("algod at round %d with %d online agrees: %s", async (round, online, agrees) => {
  const read = checkedAgainst({ current_round: round, "online-money": online });
  const outcome = await read.then(
    () => "agrees",
    (error) => error.code,
  );
  expect(outcome).toBe(agrees ? "agrees" : "INCOMPLETE_SNAPSHOT");
});

test.skipIf(!hasSharedData).each([
  ["testnet-algod-supply", 57490073, 4932435449098711n],
  ["algod-supply-round-6222141", 6222141, 2189181532333805n],
])("checks to the last digit against the recorded %s", async (file, round, online) => {
  const participation = { "vote-first-valid": 0, "vote-last-valid": 10 ** 9 };
  const holding = (amount) => {
    const accounts = [{ ...ACCOUNTS[0], amount, participation }];
    return checkedAgainst(recorded(`algorand/${file}.json`), () => ({
      "current-round": round,
      accounts,
    }));
  };
  expect((await holding(online)).totalStake).toBe(online);
  expect((await failureOf(holding(online - 1n))).code).toBe("INCOMPLETE_SNAPSHOT");
});

test("sends each node only its own headers", async () => {
  const algod = await mockNode(() => ({ current_round: 5000, "online-money": ONLINE }));
  const source = await open(algorandNode(), {
    headers: { "x-indexer": "1" },
    algod: { url: algod.url, headers: { "x-algod": "2" } },
  });
  await source.fetchSnapshot();
  const [{ headers }] = algod.requests;
  expect([headers["x-indexer"], headers["x-algod"]]).toEqual([undefined, "2"]);
});
