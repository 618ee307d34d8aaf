import { readdirSync, readFileSync } from "node:fs";
import { stringify } from "lossless-json";
import { describe, expect, it } from "vitest";
import { hasSharedData, sharedPath } from "../../../scripts/support/shared-data.ts";
import { parseStakes } from "../../../src/sources/files/index.ts";
import * as nodes from "../chains/nodes.ts";
import { listOf, refusalOf } from "./support.ts";

it("reads a Tezos reply, although it starts like a list of numbers", async () => {
  const { origin, validators } = await parseStakes(stringify(nodes.TEZOS_HELPER_REPLY));
  expect([origin.chain, validators.length]).toEqual(["tezos", 2]);
});

it.each([
  ["cosmos", nodes.cosmosRows(3)],
  ["cometbft", nodes.cometRows(3).map((row) => ({ ...row, proposer_priority: "0" }))],
  ["ethereum", [{ index: "0", balance: "33", status: "exited_slashed", validator: {} }]],
])("refuses rows cut out of a reply of %s", async (chain, rows) => {
  const lines = rows.map((row) => stringify(row)).join("\n");
  for (const content of [stringify(rows), lines, stringify({ app: { rows } })]) {
    expect(await refusalOf(content)).toMatch(new RegExp(`^SAVED_REPLY_PARTIAL.*--chain ${chain}`));
  }
});

it("reads such rows as a table when their column is named", async () => {
  expect(await listOf(stringify(nodes.cosmosRows(3)), { stakeColumn: "tokens" })).toHaveLength(3);
});

it.each([
  { data: [{ index: "0", balance: "33" }] },
  { data: { genesis_time: "1", genesis_validators_root: "0x01" } },
  { current_round: 1, "online-money": 2, "total-money": 3 },
  { address: "A", amount: 5, "amount-without-pending-rewards": 5 },
  { frozen: "5", delegated: "7" },
  "12",
])("says that %j is no validator list", async (json) => {
  expect(await refusalOf(stringify(json))).toMatch(/not a validator list/);
});

describe.skipIf(!hasSharedData)("recorded replies", () => {
  it("are each read by their chain's rules or refused as what they are", async () => {
    const names = readdirSync(sharedPath("replies"), { recursive: true });
    const replies = names.filter((name) => name.endsWith(".json"));
    expect(replies.length).toBeGreaterThan(20);
    for (const name of replies) {
      const outcome = await parseStakes(readFileSync(sharedPath(`replies/${name}`))).then(
        ({ origin }) => origin?.caveat,
        ({ message }) => message,
      );
      expect(outcome, name).toMatch(/saved (\w+ )?reply|error reply|not a validator list/);
    }
  });
});
