import { expect, test } from "vitest";
import { aptosSource } from "../../../src/sources/chains/index.ts";
import { answer, failureOf, inTurn, mockNode, on } from "../mock-node.ts";
import { aptosNode, aptosSet } from "./nodes.ts";

const open = async (...faults) => aptosSource((await mockNode(...faults, aptosNode())).options);

test("counts a leaver but no joiner, under full addresses", async () => {
  const { validators } = await (await open()).fetchSnapshot();
  expect(validators.map(({ id }) => id)).toEqual(
    [..."acb"].map((last) => `0x${"0".repeat(63)}${last}`),
  );
});

test("takes a URL with or without the API's version", async () => {
  const node = await mockNode(aptosNode());
  expect(await aptosSource({ url: `${node.url}/v1/` }).currentEpoch()).toBe(9n);
});

test.each([3n, 4n, 8n])("finds past epoch %d", async (epoch) => {
  const { validators } = await (await open()).fetchSnapshot({ epoch });
  expect(validators.at(-1).stake).toBe(epoch);
});

test("reports an epoch whose state is pruned", async () => {
  const error = await failureOf((await open()).fetchSnapshot({ epoch: 2n }));
  expect(error).toMatchObject({ code: "EPOCH_UNAVAILABLE", retryable: false });
});

test("waits for a node that is behind the version it named", async () => {
  const behind = answer(404, { message: "not found", error_code: "version_not_found" });
  const source = await open(on("::ValidatorSet", inTurn(behind, undefined)));
  expect((await source.fetchSnapshot()).validators).toHaveLength(3);
});

test.each([
  ["total", { pending_inactive: [] }],
  [
    "indices",
    { pending_inactive: [{ addr: "0xc", voting_power: "100", config: { validator_index: "3" } }] },
  ],
])("refuses a set that fails its %s", async (name, change) => {
  const source = await open(on("::ValidatorSet", { data: { ...aptosSet(9), ...change } }));
  const error = await failureOf(source.fetchSnapshot());
  expect(error.code).toBe("INCOMPLETE_SNAPSHOT");
  expect(error.message).toContain(name);
});
