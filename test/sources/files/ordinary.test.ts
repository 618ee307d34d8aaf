import { readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import {
  hasSharedData,
  readSharedStakes,
  sharedPath,
} from "../../../scripts/support/shared-data.ts";
import { createSnapshot } from "../../../src/committee/snapshot.ts";
import { parseStakes, readStakesFile } from "../../../src/sources/files/index.ts";
import { listOf, noticesOf, stakesOf } from "./support.ts";

const CLEAN = "id,stake\nJosé,1234567.5\nbob,2500\nŠ node,7\n";
const EXPECTED = createSnapshot([
  { id: "José", stake: 2469135n },
  { id: "bob", stake: 5000n },
  { id: "Š node", stake: 14n },
]);
const utf16 = (text) => Buffer.from(text, "utf16le");

describe("an ordinary file gives the clean file's snapshot", () => {
  it.each(
    Object.entries({
      clean: CLEAN,
      "byte-order mark": Buffer.from(`\ufeff${CLEAN}`),
      "UTF-16": utf16(`\ufeff${CLEAN}`),
      "UTF-16, big-endian": utf16(`\ufeff${CLEAN}`).swap16(),
      "UTF-16 without a mark": utf16(CLEAN),
      "Windows-1252": Buffer.from(CLEAN.replace("Š", "\x8a"), "latin1"),
      "split accents": CLEAN.normalize("NFD"),
      "no-break space in an id": CLEAN.replace(" ", "\u00a0"),
      CRLF: CLEAN.replaceAll("\n", "\r\n"),
      CR: CLEAN.replaceAll("\n", "\r"),
      "no last line end": CLEAN.trimEnd(),
      "blank rows": `\n${CLEAN.replace("bob", "  \n,\nbob")}\n,,\n`,
      tabs: CLEAN.replaceAll(",", "\t"),
      "padded commas": CLEAN.replaceAll(",", ",\t"),
      "closing delimiter": CLEAN.replaceAll("\n", ",\n"),
      "closing delimiter below the header": CLEAN.replace(/(\d)\n/g, "$1,\n"),
      "decimal commas": "id;stake\nJosé;1234567,5\nbob;2500\nŠ node;7,00\n",
      "points between thousands": "id;stake\nJosé;1.234.567,50\nbob;2.500\nŠ node;7\n",
      "commas between thousands": 'id,stake\nJosé,"1,234,567.5"\nbob,"2,500"\nŠ node,7\n',
      "spaces between thousands": "id;stake\nJosé;1\u202f234\u00a0567,5\nbob;2 500\nŠ node;7\n",
      "Swiss and Indian groups": "id\tstake\nJosé\t12,34,567.5\nbob\t2'500\nŠ node\t７\n",
      "exponents, fractions and hex": "id,stake\nJosé,2469135/2\nbob,0x9C4\nŠ node,+.70E1\n",
      quotes: '"id", "stake"\n"José", "1234567.5"\n" bob ","2500"\n"Š node",7\n',
      title: `Validator stakes, epoch 12\n\n${CLEAN}`,
      "one-word title": `Stakes,\n${CLEAN}`,
      "quoted title": `"Mainnet, ""final"""\n${CLEAN}`,
      "tabs around empty cells":
        'note\tid\tx\tstake\n\t"José"\t\t1234567.5\n\tbob\t\t2500\n""\tŠ node\t\t7\n',
      comments: `# export\n${CLEAN.replace("bob", "# left in March, 2024 or so\nbob")}`,
      "Excel's sep line": `sep=;\n${CLEAN.replaceAll(",", ";")}`,
      "other names": CLEAN.replace("id,stake", " Validator Address ,VOTING_POWER (ATOM)"),
      "no header": CLEAN.replace("id,stake\n", ""),
      "more columns":
        'Rank,Stake %,Stake,Note,ID\n1,99,1234567.5,"a, ""b""\nc",José\n2,1,2500,5" disk,bob\n3,0,7,,Š node\n',
      "aligned with spaces": 'id  stake\n--  -----\nJosé   1234567.5\nbob \t2500\n"Š node" 7\n',
      Markdown: "| id | stake |\n|---|--:|\n| José | 1234567.5 |\n| bob | 2500 |\n| Š node | 7 |\n",
      "code fence": `\`\`\`csv\n${CLEAN}\`\`\`\n`,
      "JSON rows":
        '[{"id":"José","stake":1234567.5},{"stake":"2500","id":"bob"},{"id":"Š node","stake":7}]',
      "JSON map": '// stakes\n{"José":1234567.5,"bob":2.5e3,"Š node":"0x7"}',
      "JSON pairs": '[["José",1234567.5],["bob",2500],["Š node",7]]',
      "JSON map of objects":
        '{"José":{"stake":1234567.5},"bob":{"stake":2500},"Š node":{"stake":7}}',
      "wrapped JSON":
        '{"totalStake":1237074.5,"validators":[{"Name":"José","Weight":1234567.5,"tags":[]},{"Name":"bob","Weight":2500},{"Name":"Š node","Weight":7}]}',
      "JSON Lines":
        '{"id":"José","stake":1234567.5}\r\n\r\n{"id":"bob","stake":2500}\n{"id":"Š node","stake":7}',
    }),
  )("%s", async (_, content) => {
    expect(await parseStakes(content)).toEqual(EXPECTED);
  });
});

describe("a list without ids", () => {
  it.each([
    "100\n2500\n300\n",
    "100 2500 300",
    "100,2500,300\n",
    "100, 2500, 300",
    "100;2500;300",
    "100,\n2500,\n300,\n",
    ",100\n,2500\n,300\n",
    "Voting power\n100\n2 500\n300\n",
    "sep=,\nstake\n100\n2500\n300\n",
    "stake\n100,0\n2500,0\n300,0\n",
    '[100, "2500", 3e2]',
    '{"stakes": [100, 2500, 300]}',
    '{"stake":100}\n{"stake":2500}\n{"stake":300}',
  ])("numbers its rows from 0: %j", async (content) => {
    expect(await parseStakes(content)).toEqual(createSnapshot([100n, 2500n, 300n]));
  });

  it("takes one line as a list even where it could be one number", async () => {
    expect(await listOf("100,200,300")).toEqual([100n, 200n, 300n]);
    expect(await listOf("100 200 300")).toEqual([100n, 200n, 300n]);
  });
});

describe("scaling", () => {
  it("keeps every digit of a whole stake, in JSON too", async () => {
    const stakes = [9007199254740993n, 2n ** 255n - 1n, 500n * 10n ** 15n, 0n];
    expect(await listOf(stakes.join("\n"))).toEqual(stakes);
    expect(await listOf(`[${stakes}]`)).toEqual(stakes);
  });

  it("uses the least factor, whatever the spelling, and says so", async () => {
    for (const content of ["0.5\n1.25\n3", "0.50000\n125e-2\n3.0", "2/4\n5/4\n0x3"]) {
      expect(await listOf(content)).toEqual([2n, 5n, 12n]);
      expect(await noticesOf(content)).toBe("Multiplied every stake by 4 to make it whole.");
    }
    expect(await listOf("1/3\n1/7\n0.1")).toEqual([70n, 30n, 21n]);
    expect(await listOf("1e-100\n3e-100")).toEqual([1n, 3n]);
  });
});

describe("notices", () => {
  it("are absent for a clean file", async () => {
    expect(await noticesOf("id,stake\na,5\nb,7\n")).toBe("");
    expect(await noticesOf("5\n7\n\n")).toBe("");
  });

  it.each([
    ["Report\nid,stake\na,5\n", /line 2 as the header/],
    ["5\n\n7\n", /blank row on line 2/],
    ["5\n# six\n7\n", /comment on line 2/],
    ["name,address,stake\na,b,5\n", /ids from column 2.*--id-column/],
    ["id,self_stake\na,5\n", /stakes from column 2.*--stake-column/],
    ["rank,stake\n1,5\n2,7\n", /numbered the validators/],
    ["1\n2\n4\n7\n", /line 4, is the sum.*--total-row skip/],
    ["1,234,567\n2,500\n", /line 1 as one stake.*--list/],
    ["1.125\n2.500\n", /line 1 as a decimal.*--decimal comma/],
    ['id,stake,note\na,5,"\nb,7,"\n', /several lines as one row.*line 2/],
    [Buffer.from("id,stake\nJosé,5\n", "latin1"), /Line 2 is not UTF-8.*--encoding/],
  ])("tell what was assumed in %j", async (content, notice) => {
    expect(await noticesOf(content)).toMatch(notice);
  });
});

it("keeps validators whose names look like something else", async () => {
  const ids = ["Stake Capital", "Total Staking", "#1 node", "# 2", "validator", "__proto__", "'=x"];
  const rows = ids.map((id) => `${id},5\n`).join("");
  expect(Object.keys(await stakesOf(rows)).sort()).toEqual([...ids].sort());
});

it("tells hex ids from hex stakes", async () => {
  const address = `0x${"AB".repeat(20)}`;
  expect(await stakesOf(`0x10,${address}`)).toEqual({ [address.toLowerCase()]: 16n });
  expect(await stakesOf("0xA1,5\n0xB2,7")).toEqual({ "0xa1": 5n, "0xb2": 7n });
});

describe.skipIf(!hasSharedData)("published stakes", () => {
  it("all read, and equal their integer copies", async () => {
    const names = readdirSync(sharedPath("stakes/as-published"));
    expect(names).toHaveLength(7);
    for (const name of names) {
      const snapshot = await readStakesFile(sharedPath(`stakes/as-published/${name}`));
      const count = /(\d+)\.dat/.exec(name)?.[1];
      if (count) expect(snapshot.validators).toHaveLength(Number(count));
      else if (name !== "filecoin.dat")
        expect(snapshot).toEqual(createSnapshot(readSharedStakes(name)));
      else {
        // The integer copy is in a larger unit and another order.
        const copy = createSnapshot(readSharedStakes(name));
        const unit = snapshot.totalStake / copy.totalStake;
        expect(snapshot.validators.map(({ stake }) => stake)).toEqual(
          copy.validators.map(({ stake }) => stake * unit),
        );
      }
    }
  });

  it("a saved reply goes to its chain's reader, which keeps only the active set", async () => {
    const path = sharedPath("replies/cosmos-sdk/cosmoshub-staking-validators-all.json");
    const { origin, validators } = await readStakesFile(path);
    expect([origin.chain, validators.length]).toEqual(["cosmos", 180]);
  });
});
