import { describe, expect, test } from "vitest";
import { hasSharedData } from "../../../scripts/support/shared-data.ts";
import { ethereumSource } from "../../../src/sources/chains/index.ts";
import {
  answer,
  countAndTotal,
  cutShort,
  failureOf,
  inTurn,
  mockNode,
  on,
  recorded,
} from "../mock-node.ts";
import { BEACON_ROWS, beaconRow, ethereumNode } from "./nodes.ts";

const open = async (...faults) =>
  ethereumSource((await mockNode(...faults, ethereumNode())).options);
const codeOf = async (...faults) => (await failureOf((await open(...faults)).fetchSnapshot())).code;

describe.skipIf(!hasSharedData)("recorded Sepolia replies", () => {
  test.each([
    [240249n, 7687968n],
    [240250n, 7688000n],
  ])("epoch %d", async (epoch, slot) => {
    const node = await mockNode(
      on("/config/spec", recorded("ethereum/sepolia-config-spec.json")),
      on(`/states/${slot}/validators`, recorded(`ethereum/sepolia-validators-slot-${slot}.json`)),
      ethereumNode({ finalized: 240250, seats: 1781 }),
    );
    const snapshot = await ethereumSource(node.options).fetchSnapshot({ epoch });
    expect(countAndTotal(snapshot)).toEqual([1781, 57145000000000n]);
    expect(snapshot.origin).toEqual({ chain: "ethereum", network: "11155111", epoch, block: slot });
  });
});

test("gives the same snapshot without the optional routes and flags", async () => {
  const bare = await open(
    on("/committees", answer(404)),
    on("/syncing", answer(403)),
    on("/validators", { data: BEACON_ROWS.toReversed() }),
  );
  expect(await bare.fetchSnapshot()).toEqual(await (await open()).fetchSnapshot());
});

test("takes the length of an epoch from the node", async () => {
  const source = await open(on("/spec", { data: { SLOTS_PER_EPOCH: "16" } }));
  expect((await source.fetchSnapshot()).origin.block).toBe(1600n);
});

test("forgets the rows of a stream that was cut", async () => {
  const cut = cutShort(JSON.stringify({ data: BEACON_ROWS }));
  const source = await open(on("/validators", inTurn(cut, undefined)));
  expect((await source.fetchSnapshot()).validators).toHaveLength(3);
});

test.each([
  ["a list shorter than the committees", { data: BEACON_ROWS.slice(1) }, "INCOMPLETE_SNAPSHOT"],
  ["an optimistic state", { data: BEACON_ROWS, execution_optimistic: true }, "NODE_SYNCING"],
  ["a later state", { data: [beaconRow(0, 32, "active_ongoing", "101")] }, "CHAIN_CHANGED"],
  ["a repeated key", { data: [0, 1, 1].map((index) => beaconRow(index, 32)) }, "BAD_REPLY"],
  ["a negative balance", { data: [beaconRow(0, -32)] }, "BAD_REPLY"],
])("refuses %s", async (_, reply, code) => {
  expect(await codeOf(on("/validators", reply))).toBe(code);
});

test("tells a pruned state from one that a lagging node lacks", async () => {
  const source = await open(on("/validators", answer(404, { code: 404, message: "Not found" })));
  expect((await failureOf(source.fetchSnapshot({ epoch: 50n }))).code).toBe("EPOCH_UNAVAILABLE");
  expect((await failureOf(source.fetchSnapshot())).code).toBe("EPOCH_NOT_REACHED");
});

test("takes from a syncing node only an epoch that is named", async () => {
  const source = await open(on("/syncing", { data: { head_slot: "3300", is_syncing: true } }));
  expect((await failureOf(source.currentEpoch())).code).toBe("NODE_SYNCING");
  expect((await failureOf(source.fetchSnapshot())).code).toBe("NODE_SYNCING");
  expect((await source.fetchSnapshot({ epoch: 100n })).origin.epoch).toBe(100n);
});

test("follows the head when asked, and starts over after a reorg", async () => {
  const roots = inTurn({ data: { root: "0x01" } }, { data: { root: "0x02" } });
  const node = await mockNode(on("/states/3264/root", roots), ethereumNode());
  const source = ethereumSource({ ...node.options, unfinalized: true });
  expect((await source.fetchSnapshot()).origin).toMatchObject({ epoch: 102n, hash: "0x02" });
  expect(node.requests.filter(({ path }) => path.endsWith("/validators"))).toHaveLength(2);
  expect(await source.epochHash(102n)).toBe("0x02");
});
