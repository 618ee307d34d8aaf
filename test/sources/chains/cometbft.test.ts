import { describe, expect, test } from "vitest";
import { hasSharedData } from "../../../scripts/support/shared-data.ts";
import { cometbftSource } from "../../../src/sources/chains/index.ts";
import {
  answer,
  countAndTotal,
  failureOf,
  mockNode,
  on,
  recorded,
  rpcResult,
} from "../mock-node.ts";
import { cometbftNode, cometRows, cometStatus } from "./nodes.ts";

const fetchFrom = async (...handlers) =>
  cometbftSource((await mockNode(...handlers)).options).fetchSnapshot();

describe.skipIf(!hasSharedData)("recorded replies", () => {
  const hub = (second) => [
    on("/status", cometStatus(21955392)),
    on("/validators", ({ query }) =>
      query.page === "1" ? recorded("cometbft/cosmoshub-validators-21955392-page1.json") : second,
    ),
  ];
  const pageTwo = () => recorded("cometbft/cosmoshub-validators-21955396-page2.json");

  test("Celestia, whose set ends where its page does", async () => {
    const snapshot = await fetchFrom(
      on("/status", cometStatus(157001)),
      on("/validators", recorded("cometbft/celestia-mocha4-validators-157001.json")),
    );
    expect(countAndTotal(snapshot)).toEqual([100, 367767574n]);
  });

  test("the Cosmos Hub's pages from two heights are refused", async () => {
    const error = await failureOf(fetchFrom(...hub(pageTwo())));
    expect(error.code).toBe("CHAIN_CHANGED");
    expect(error.message).toMatch(/21955392.*21955396/);
  });

  test("the same pages add up once their heights agree", async () => {
    const snapshot = await fetchFrom(...hub(pageTwo().replace("21955396", "21955392")));
    expect(countAndTotal(snapshot)).toEqual([180, 228759139n + 16546440n]);
  });

  test("a pruned height is not retried, though it comes with HTTP 500", async () => {
    const refusal = answer(500, recorded("cometbft/error-height-pruned.json"));
    const node = await mockNode(on("/validators", refusal), cometbftNode());
    const error = await failureOf(cometbftSource(node.options).fetchSnapshot({ epoch: 1n }));
    expect(error).toMatchObject({ code: "EPOCH_UNAVAILABLE", retryable: false });
    expect(error.message).toContain("lowest height is 17966501");
    expect(node.requests).toHaveLength(2);
  });
});

test("reads an epoch at its first block", async () => {
  const { options } = await mockNode(cometbftNode({ height: 1234 }));
  const source = cometbftSource({ ...options, epochLength: 100 });
  const origin = { chain: "cometbft", network: "test-1", epoch: 12n, block: 1200n };
  expect((await source.fetchSnapshot()).origin).toEqual(origin);
  expect((await source.fetchSnapshot({ epoch: 0n })).origin.block).toBe(1n);
});

test.each([0, -1, 1.5, "10"])("refuses the epoch length %j", (epochLength) => {
  expect(() => cometbftSource({ url: "http://127.0.0.1", epochLength })).toThrow(/epochLength/);
});

test("refuses a list that ends before its total, or repeats a page", async () => {
  const second = (validators) =>
    on("/validators", ({ query }) =>
      query.page === "2"
        ? rpcResult({ block_height: "1000", validators, total: "130" })
        : undefined,
    );
  const short = await failureOf(fetchFrom(second([]), cometbftNode()));
  expect(short.message).toMatch(/give 100 .* says 130/);
  const repeated = await failureOf(fetchFrom(second(cometRows(30)), cometbftNode()));
  expect(repeated.message).toMatch(/listed twice/);
});

test("reads a node with no envelope or total, unless its page is full", async () => {
  const bare = (count) => on("/validators", { block_height: "1000", validators: cometRows(count) });
  expect((await fetchFrom(bare(99), cometbftNode())).validators).toHaveLength(99);
  expect((await failureOf(fetchFrom(bare(100), cometbftNode()))).code).toBe("INCOMPLETE_SNAPSHOT");
});

test("does not take a syncing node's height for the current one", async () => {
  const error = await failureOf(fetchFrom(on("/status", cometStatus(5, true))));
  expect(error.code).toBe("NODE_SYNCING");
});

test("refuses a powerless set", async () => {
  const rows = [{ address: "AA", voting_power: "0" }];
  expect((await failureOf(fetchFrom(cometbftNode({ rows })))).code).toBe("BAD_REPLY");
});
