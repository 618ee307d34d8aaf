import { describe, expect, test } from "vitest";
import { hasSharedData } from "../../../scripts/support/shared-data.ts";
import { filecoinSource } from "../../../src/sources/chains/index.ts";
import {
  answer,
  countAndTotal,
  failureOf,
  mockNode,
  on,
  recordedJson,
  rpcError,
  rpcResult,
} from "../mock-node.ts";
import { filecoinNode, POWER_TABLE } from "./nodes.ts";

const TABLE = "Filecoin.F3GetPowerTableByInstance";
const missing = (method) => on(method, rpcError(-32601, "method not found"));
const open = async (...handlers) => filecoinSource((await mockNode(...handlers)).options);

describe.skipIf(!hasSharedData).each([
  [
    "mainnet",
    1560,
    25682009171389644800n,
    "bafy2bzacecklgxd2eksmodvhgurqvorkg3wamgqkrunir3al2gchv2cikgmbu",
  ],
  [
    "calibration",
    20,
    2161638981500928n,
    "bafy2bzaceab236vmmb3n4q4tkvua2n4dphcbzzxerxuey3mot4g3cov5j3r2c",
  ],
])("the recorded %s table", (network, count, total, cid) => {
  const whole = () => recordedJson(`filecoin/${network}-f3-initial-power-table.result.json`);
  const manifest = rpcResult({ InitialInstance: 0, InitialPowerTable: { "/": cid } });
  const serving = (table) =>
    open(on("Filecoin.F3GetManifest", manifest), filecoinNode({ table, cid }));

  test("has its published CID, in any order", async () => {
    const snapshot = await (await serving(whole().reverse())).fetchSnapshot({ epoch: 0n });
    expect(countAndTotal(snapshot)).toEqual([count, total]);
    expect(snapshot.origin).toMatchObject({ block: 0n, hash: cid });
  });

  test.each([0n, 7n, 42n])("is refused at instance %d without its last miner", async (epoch) => {
    const source = await serving(whole().slice(0, -1));
    expect((await failureOf(source.fetchSnapshot({ epoch }))).code).toBe("INCOMPLETE_SNAPSHOT");
  });
});

test("reads an epoch's first instance, under Forest's name and with no certificate", async () => {
  const node = await mockNode(
    missing(TABLE),
    missing("Filecoin.F3GetCertificate"),
    on("Filecoin.F3GetF3PowerTableByInstance", rpcResult(POWER_TABLE)),
    filecoinNode({ cid: "unused" }),
  );
  const snapshot = await filecoinSource({ ...node.options, epochLength: 10 }).fetchSnapshot();
  expect(snapshot.validators.map(({ id }) => id)).toEqual(["1001", "7"]);
  expect(node.requests.slice(1).map(({ body }) => body.params)).toEqual([[40], [40], [39]]);
});

test.each([
  [1, "cannot return a power table before the first instance: 30", "EPOCH_UNAVAILABLE"],
  [1, "server busy", "RPC_RATE_LIMITED"],
  [4, "f3 is disabled", "RPC_REFUSED"],
  [10, "f3 isn't yet ready", "RPC_FAILED"],
])("reads error %d, %s", async (number, message, code) => {
  const source = await open(on(TABLE, rpcError(number, message)), filecoinNode({ cid: "unused" }));
  expect((await failureOf(source.fetchSnapshot({ epoch: 3n }))).code).toBe(code);
});

test.each([
  ["", "/rpc/v1"],
  ["/?key=1", "/rpc/v1"],
  ["", "/"],
  ["/rpc/v1", "/rpc/v1"],
  ["/gateway", "/gateway"],
])("given the path %j, finds the API at %s", async (given, served) => {
  const elsewhere = ({ path }) => (path === served ? undefined : answer(404));
  const { url } = await mockNode(elsewhere, filecoinNode({ cid: "unused" }));
  expect(await filecoinSource({ url: url + given }).currentEpoch()).toBe(42n);
});
