import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { formatSnapshot } from "../../../src/committee/snapshot-file.ts";
import { CancelledError, InputError, SourceError } from "../../../src/core/errors.ts";
import { powerTableCid } from "../../../src/sources/chains/filecoin-cid.ts";
import * as chains from "../../../src/sources/chains/index.ts";
import { answer, countAndTotal, cutShort, failureOf, mockNode, raw } from "../mock-node.ts";
import * as nodes from "./nodes.ts";

const cid = powerTableCid(
  nodes.POWER_TABLE.map((row) => ({ ...row, ID: BigInt(row.ID), Power: BigInt(row.Power) })),
);

// Each chain's node now, the same node later, and the current epoch's number, count and total.
const CASES = [
  ["ethereum", {}, { finalized: 130 }, 100n, 3, 2111n * 10n ** 9n],
  ["cometbft", {}, { height: 1234 }, 1000n, 130, 8515n],
  ["cosmos", {}, { height: 1234, echo: false }, 1000n, 130, 8515_000910n],
  ["solana", {}, { slotIndex: 90 }, 7n, 2, 9007199254740997n],
  ["aptos", {}, { version: 123_456 }, 9n, 3, 2n ** 60n + 109n],
  ["sui", {}, { epoch: 10, chainIdentifier: "35834a8a" }, 9n, 50, 10_000n],
  ["tezos", {}, { hash: "BLlater" }, 900n, 2, 100n],
  ["filecoin", { cid }, { cid, latest: 99 }, 42n, 2, 2n ** 70n + 5n],
  ["algorand", {}, {}, 5000n, 2, 9007199254741013n],
];

const FAULTS = [
  ["429", answer(429, "slow down"), "RPC_RATE_LIMITED"],
  ["500", answer(500), "RPC_FAILED"],
  ["a cut connection", cutShort('{"data":[{"a":1},{"a":2}]}'), "RPC_UNREACHABLE"],
  ["an error page", answer(502, "<html>Bad gateway</html>"), "RPC_FAILED"],
  ["a page under 200", answer(200, "<!doctype html><p>Back soon"), "BAD_REPLY"],
  ["half a document", answer(200, '{"data":['), "BAD_REPLY"],
];

describe.each(CASES)("%s", (chain, now, later, epoch, count, total) => {
  const { [`${chain}Node`]: createNode, [`${chain}Source`]: createSource } = {
    ...nodes,
    ...chains,
  };
  const healthy = (state = now) => createNode(state);
  const open = (node, options) => createSource({ ...node.options, ...options });

  test("reads the current epoch", async () => {
    const source = open(await mockNode(healthy()));
    const snapshot = await source.fetchSnapshot();
    expect(await source.currentEpoch()).toBe(epoch);
    expect(countAndTotal(snapshot)).toEqual([count, total]);
    expect(snapshot.origin).toMatchObject({ chain, epoch });
  });

  test("gives the same bytes later, from another node", async () => {
    const first = await open(await mockNode(healthy())).fetchSnapshot();
    const second = await open(await mockNode(healthy(later))).fetchSnapshot({ epoch });
    expect(formatSnapshot(second)).toBe(formatSnapshot(first));
  });

  test("refuses an epoch that is to come, or is none", async () => {
    const source = open(await mockNode(healthy()));
    expect(await failureOf(source.fetchSnapshot({ epoch: epoch + 1n }))).toMatchObject({
      code: "EPOCH_NOT_REACHED",
      retryable: true,
    });
    expect(await failureOf(source.fetchSnapshot({ epoch: -1n }))).toBeInstanceOf(InputError);
  });

  test.each(FAULTS)(
    "outlasts %s before every request, and names it if it stays",
    async (_, fault, code) => {
      let turn = 0;
      const flaky = await mockNode(() => (turn++ % 2 ? undefined : fault), healthy());
      expect(countAndTotal(await open(flaky).fetchSnapshot())).toEqual([count, total]);

      const broken = await mockNode(() => fault);
      expect(await failureOf(open(broken).fetchSnapshot())).toMatchObject({
        code,
        retryable: true,
      });
      expect(broken.requests).toHaveLength(3);
    },
  );

  test("refuses another kind of service at once", async () => {
    const node = await mockNode(() => ({ hello: "world" }));
    const error = await failureOf(open(node).fetchSnapshot());
    expect(error).toBeInstanceOf(SourceError);
    expect(error.code).toBe("BAD_REPLY");
    expect(node.requests).toHaveLength(1);
  });

  test("sends its headers on every request, and shows them nowhere", async () => {
    const node = await mockNode(healthy());
    const headers = { "X-Key": "header-secret" };
    const source = open(node, { url: `${node.url}?key=query-secret`, headers });
    const snapshot = await source.fetchSnapshot();
    for (const request of node.requests) {
      expect([request.headers["x-key"], request.query.key]).toEqual([
        "header-secret",
        "query-secret",
      ]);
    }
    expect(inspect([source, snapshot], { depth: null })).not.toMatch(/secret|127\.0/);
  });

  test("stops on a signal in mid-read", async () => {
    const controller = new AbortController();
    let turn = 0;
    const hang = () => (turn++ === 1 ? raw(() => controller.abort()) : undefined);
    const node = await mockNode(hang, healthy());
    const error = await failureOf(open(node).fetchSnapshot({ signal: controller.signal }));
    expect(error).toBeInstanceOf(CancelledError);
  });

  test("has no default URL", () => {
    expect(() => createSource({})).toThrow(InputError);
  });
});
