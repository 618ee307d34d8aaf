import { describe, expect, test } from "vitest";
import { hasSharedData } from "../../../scripts/support/shared-data.ts";
import { tezosSource } from "../../../src/sources/chains/index.ts";
import { answer, countAndTotal, failureOf, mockNode, on, recorded } from "../mock-node.ts";
import { TEZOS_HELPER_REPLY, tezosNode } from "./nodes.ts";

const HELPER = "/helpers/baking_power_distribution_for_current_cycle";
const open = async (...faults) => tezosSource((await mockNode(...faults, tezosNode())).options);

describe.skipIf(!hasSharedData)("recorded replies", () => {
  const at = "/BLiisCf6b5FxcX42aFyeZgCkWAVNK7ZCWUNpsazNQ1EjHYhXiV3/context/raw/json/cycle";
  const replay = (cycle, totalOf = cycle) =>
    open(
      on("/head~2", recorded("tezos/mainnet-block-4873961.json")),
      on(
        `${at}/${cycle}/selected_stake_distribution`,
        recorded(`tezos/mainnet-cycle-${cycle}-selected_stake_distribution.json`),
      ),
      on(
        `${at}/${cycle}/total_active_stake`,
        recorded(`tezos/mainnet-cycle-${totalOf}-total_active_stake.json`),
      ),
    );

  test.each([
    [689n, 372 - 6, 681969517300214n],
    [678n, 378 - 6, 686901504870967n],
  ])("cycle %d, without its six empty rows", async (epoch, count, total) => {
    const source = await replay(epoch);
    const snapshot = await source.fetchSnapshot({ epoch });
    expect(await source.currentEpoch()).toBe(690n);
    expect(countAndTotal(snapshot)).toEqual([count, total]);
    expect(snapshot.origin).toEqual({ chain: "tezos", network: "NetXdQprcVkpaWU", epoch });
  });

  test("one cycle's rows fail another's total", async () => {
    const error = await failureOf((await replay(689, 678)).fetchSnapshot({ epoch: 689n }));
    expect(error.code).toBe("INCOMPLETE_SNAPSHOT");
  });
});

test("raw storage gives the same snapshot as the helper", async () => {
  const older = await open(on(HELPER, answer(404)));
  expect(await older.fetchSnapshot()).toEqual(await (await open()).fetchSnapshot());
});

test("reads an old cycle from its own first block", async () => {
  const source = await open(
    on("/levels_in_current_cycle", ({ query }) =>
      query.offset === "-50" ? { first: 777 } : undefined,
    ),
    on("/blocks/777/helpers/current_level", { cycle: 850 }),
    on(`/777${HELPER}`, ["5", [[{ delegate: "tz1old" }, "5"]]]),
  );
  const { validators } = await source.fetchSnapshot({ epoch: 850n });
  expect(validators).toEqual([{ id: "tz1old", stake: 5n }]);
});

test("reports a cycle that is no longer stored", async () => {
  const source = await open(on("/levels_in_current_cycle", { first: 777 }));
  const error = await failureOf(source.fetchSnapshot({ epoch: 850n }));
  expect(error.code).toBe("EPOCH_UNAVAILABLE");
});

test("does not take a barred call for a cycle that is gone", async () => {
  const source = await open(on(HELPER, answer(403)), on("_distribution", answer(403)));
  expect((await failureOf(source.fetchSnapshot())).code).toBe("RPC_DENIED");
});

test("refuses rows that fail the helper's total", async () => {
  const source = await open(on(HELPER, ["101", TEZOS_HELPER_REPLY[1]]));
  expect((await failureOf(source.fetchSnapshot())).code).toBe("INCOMPLETE_SNAPSHOT");
});

test("does not retry a protocol's error", async () => {
  const refusal = answer(500, [{ kind: "permanent", id: "proto.024.context.storage_error" }]);
  const error = await failureOf((await open(on(HELPER, refusal))).fetchSnapshot());
  expect(error).toMatchObject({ code: "RPC_REFUSED", retryable: false });
});
