import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, it } from "vitest";
import { createSnapshot } from "../../../src/committee/snapshot.ts";
import { formatCommitteeCsv, parseStakes } from "../../../src/sources/files/index.ts";

const csvOf = (validators) =>
  formatCommitteeCsv({
    validators: validators.map((row) => ({ ...row, shares: 1, firstShare: 1 })),
  });

it("writes plain ids as they are, and marks the others as text", () => {
  const ids = ["alice", "Bob, Inc", "=1+1", "\u001b[2J", "Total"];
  expect(csvOf(ids.map((id) => ({ id, stake: 5n })))).toBe(
    `id,stake,shares,firstShare\nalice,5,1,1\n"Bob, Inc",5,1,1\n'=1+1,5,1,1\n'\\u{1b}[2J,5,1,1\n'Total,5,1,1\n`,
  );
});

it("holds no formula or control code, and reads back exactly, for any ids", async () => {
  const pieces = [
    ..."=+-@'\",;|\t\r\n \\#aé1\u00a0\u202e\ud800\0＝",
    "e\u0301",
    "\\u{41}",
    "Total",
    "stake",
    "--",
    "\u{e0001}",
  ];
  const id = fc.string({ unit: fc.constantFrom(...pieces), minLength: 1, maxLength: 5 });
  const property = fc.asyncProperty(
    fc.uniqueArray(id, { minLength: 1, maxLength: 6 }),
    async (ids) => {
      const snapshot = createSnapshot(ids.map((id, at) => ({ id, stake: BigInt(at + 1) })));
      const csv = csvOf(snapshot.validators);
      expect(csv.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\p{Cf}]/u);
      expect(parse(csv)).toHaveLength(ids.length + 1);
      // Whichever delimiter a spreadsheet cuts at, with or without regard for quotes.
      expect(csv).not.toMatch(/(^|[,;|])[ "]*[=+\-@＝]/m);
      expect(await parseStakes(Buffer.from(csv))).toEqual(snapshot);
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 1500 });
});
