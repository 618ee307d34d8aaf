import { describe, expect, it } from "vitest";
import { formatCommitteeCsv } from "../../../src/sources/files/index.ts";
import { listOf, noticesOf, refusalOf, stakesOf } from "./support.ts";

const csv = (rows) => `Validator,Stake\n${rows.replaceAll(" / ", "\n")}\n`;
const ROWS = "a,700 / b,500 / c,300";
const STAKES = { a: 700n, b: 500n, c: 300n };
const SKIP = { totalRow: "skip" };

describe("a summary row is refused, and skipped by name on request", () => {
  it.each([
    [`${ROWS} / Total DOT bonded,1501`, [5]],
    [`${ROWS} / Network total,1499.75`, [5]],
    [`${ROWS} / Total supply,9000`, [5]],
    [`All,1500 / ${ROWS}`, [2]],
    [`All pools,1500 / ${ROWS}`, [2]],
    [`${ROWS} / Average,500`, [5]],
    [`${ROWS} / Total,1500 / Average,500.01 / Count,3`, [5, 6, 7]],
    [`${ROWS} / Total active,1500 / Min,300 / Max,700`, [5, 6, 7]],
    [`${ROWS} / Total,1500 / Number of nodes,3`, [5, 6]],
    ["a,700 / b,500 / Europe Total,1200 / c,300 / Asia Total,300 / Grand Total,1500", [4, 6, 7]],
  ])("%s", async (rows, lines) => {
    const content = csv(rows);
    const [, line] = /^TOTAL_ROW: Line (\d).*--total-row/.exec(await refusalOf(content));
    expect(lines).toContain(Number(line));
    expect(await stakesOf(content, SKIP)).toEqual(STAKES);
    const notices = await noticesOf(content, SKIP);
    for (const at of lines) {
      expect(notices).toContain(`"${content.split("\n")[at - 1].split(",")[0]}" on line ${at}`);
    }
    expect(await listOf(content, { totalRow: "keep" })).toHaveLength(3 + lines.length);
  });
});

describe("validators stay", () => {
  it.each([
    "a,2 / b,1 / c,1",
    "a,50 / b,30 / c,20",
    "Allnodes,50 / b,30 / c,20",
    "Max,50 / Bob,30 / Min,20",
    "a,32 / Total Node,32 / c,32",
    `${ROWS} / Total Node,400`,
  ])("%s", async (rows) => {
    expect(await listOf(csv(rows))).toHaveLength(rows.split(" / ").length);
    expect(await noticesOf(csv(rows))).toBe("");
  });

  it.each([
    ["1 2 3", [1n, 2n, 3n]],
    ["1 1 2", [1n, 1n, 2n]],
  ])("%s", async (content, stakes) => {
    expect(await listOf(content)).toEqual(stakes);
  });

  it("where the real total includes them", async () => {
    const content = csv(`Total Node,2000 / ${ROWS} / Total,3500`);
    expect(await stakesOf(content, SKIP)).toEqual({ ...STAKES, "Total Node": 2000n });
  });

  it("in a committee's own CSV", async () => {
    const stakes = { "Total Node": 12n, Average: 7n, b: 5n };
    const rows = Object.entries(stakes).map(([id, stake]) => ({ id, stake }));
    const validators = rows.map((row, firstShare) => ({ ...row, shares: 1, firstShare }));
    expect(await stakesOf(formatCommitteeCsv({ validators }))).toEqual(stakes);
  });
});

it("notes a first row that is the sum of the others, whatever its label", async () => {
  const content = csv(`Mainnet,1500 / ${ROWS}`);
  expect(await noticesOf(content)).toMatch(/line 2, is the sum.*--total-row skip/);
  expect(await stakesOf(content, SKIP)).toEqual(STAKES);
});
