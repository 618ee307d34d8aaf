import { expect, test } from "vitest";
import { hasSharedData } from "../../../scripts/support/shared-data.ts";
import { suiSource } from "../../../src/sources/chains/index.ts";
import { countAndTotal, failureOf, inTurn, mockNode, recorded } from "../mock-node.ts";
import { SUI_ROWS, suiNode } from "./nodes.ts";

const open = async (...handlers) => suiSource((await mockNode(...handlers)).options);
const graphqlError = (code) => ({
  data: { epoch: { epochId: 9, validatorSet: null } },
  errors: [{ message: "It failed", extensions: { code } }],
});

test.skipIf(!hasSharedData)("reads a recorded mainnet set, served as GraphQL", async () => {
  const { result } = JSON.parse(recorded("sui/mainnet-getLatestSuiSystemState-epoch-1.json"));
  const rows = result.activeValidators.map((row) => [row.suiAddress, row.votingPower]);
  const snapshot = await (await open(suiNode({ epoch: 1, rows }))).fetchSnapshot();
  expect(countAndTotal(snapshot)).toEqual([100, 10000n]);
  expect(snapshot.origin).toEqual({ chain: "sui", network: "35834a8a", epoch: 1n });
});

test("stays with its epoch when the next begins in mid-read", async () => {
  const state = inTurn(suiNode(), suiNode(), suiNode({ epoch: 10 }));
  const node = await mockNode((request) => state()(request));
  expect((await suiSource(node.options).fetchSnapshot()).origin.epoch).toBe(9n);
  expect(node.requests.slice(1).map(({ body }) => body.variables.epochId)).toEqual([9, 9, 9]);
});

test("refuses powers that do not sum to 10000", async () => {
  const source = await open(suiNode({ rows: SUI_ROWS.slice(0, 40) }));
  expect((await failureOf(source.fetchSnapshot())).message).toMatch(/8000.*10000/);
});

test("reports a pruned epoch", async () => {
  const error = await failureOf((await open(suiNode())).fetchSnapshot({ epoch: 1n }));
  expect(error.code).toBe("EPOCH_UNAVAILABLE");
});

test("retries only a passing error that comes with HTTP 200 and partial data", async () => {
  const failingOnce = (code) => open(inTurn(undefined, graphqlError(code), undefined), suiNode());
  expect((await (await failingOnce("REQUEST_TIMEOUT")).fetchSnapshot()).totalStake).toBe(10000n);
  const error = await failureOf((await failingOnce("BAD_USER_INPUT")).fetchSnapshot());
  expect(error).toMatchObject({ code: "RPC_REFUSED", retryable: false });
});
