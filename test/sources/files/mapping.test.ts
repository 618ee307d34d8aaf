import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { readMappingFile } from "../../../src/sources/files/index.ts";
import { scratchFolder } from "../../support/cli.ts";

const path = join(scratchFolder(), "operators");

function read(content) {
  writeFileSync(path, content);
  return readMappingFile(path);
}

it.each([
  "id,operator\n0xAB,Café\n7,Café\nc,Big Pool\n",
  "0xab,Café\n7,Café\nc,Big Pool\nc,Big Pool\n",
  "Operators\r\n\r\nNote;Entity;PubKey\r\n;Café;0xab\r\nx;Café;7\r\n;Big Pool;c\r\n",
  Buffer.from("\ufeffValidator\tGroup\n0xab\tCafé\n7\tCafé\nc\tBig Pool", "utf16le"),
  Buffer.from("id,operator\n0xab,Café\n7,Café\nc,Big Pool\n", "latin1"),
  '{"0xAB":"Café","7":"Café","c":"Big Pool"}',
  '{"Café":["0xab",7],"Big Pool":["c"]}',
  '[["0xab","Café"],[7,"Café"],["c","Big Pool"]]',
  '{"rows":[{"operator":"Café","id":"0xab"},{"id":7,"operator":"Café"},{"id":"c","operator":"Big Pool"}]}',
  '{"id":"0xab","operator":"Café"}\n{"id":7,"operator":"Café"}\n{"id":"c","operator":"Big Pool"}',
])("reads %j", async (content) => {
  expect(Object.fromEntries(await read(content))).toEqual({
    "0xab": "Café",
    7: "Café",
    c: "Big Pool",
  });
});

it.each([
  ["", /no rows/],
  ["id,operator\n", /no rows/],
  ["id,operator\na,\n", /Line 2 has no operator/],
  ["id,operator\n0xAB,x\n0xab,y\n", /"x" on line 2, but to "y" on line 3/],
  ['{"x":["a"],\n"y":["a"]}', /"x" on line 1, but to "y" on line 2/],
  ["id,operator\na,Big, Inc\n", /Line 2 has 3 cells/],
  ["a,b,c\n", /Name those two columns/],
  ["id,stake\na,5\n", /Name those two columns/],
])("refuses %j", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});
