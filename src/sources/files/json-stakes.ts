import type { Snapshot } from "../../committee/types.ts";
import { InputError } from "../../core/errors.ts";
import { quote } from "../../core/text.ts";
import { findIdName, isStakeName, plainName } from "./column-names.ts";
import type { DecodedText } from "./decode.ts";
import { type JsonText, parseJson } from "./json.ts";
import { isObject, type JsonObject, jsonTable, membersOf, toCell } from "./json-table.ts";
import { isNumeric } from "./number.ts";
import type { StakesFileOptions } from "./options.ts";
import { NESTED } from "./table.ts";
import { snapshotFromTable } from "./table-snapshot.ts";

const ROW_HOLDERS = ["validators", "stakes", "weights"];

export async function snapshotFromJson(
  source: DecodedText,
  options: StakesFileOptions,
): Promise<Snapshot> {
  const json = parseJson(source.text);
  const root = json.values.length === 1 ? json.values[0] : json.values;
  const rows = isObject(root) ? findRows(json, root, options) : root;
  // A chain's own reader knows which of its validators count, and whether the list is whole.
  if (options.stakeColumn === undefined && !isOwnShape(json, rows)) {
    const { readSavedReply } = await import("../chains/saved-reply.ts");
    const reply = readSavedReply(root);
    if (reply) return reply;
  }
  if (rows === undefined) throw unknownShape(root as JsonObject);
  if (isObject(rows)) options.onNotice?.("Read each key of the JSON object as a validator's id.");
  const stated = isObject(root) && rows !== root && rows !== json.values && root.totalStake;
  const table = jsonTable(() => membersOf(json, rows), "stake");
  const statedTotal = stated ? toCell(stated) : undefined;
  return snapshotFromTable({ ...table, statedTotal }, source, options);
}

/** An object is one row, a wrapper around the rows, or a map from ids to stakes. */
function findRows(json: JsonText, root: JsonObject, { stakeColumn }: StakesFileOptions): unknown {
  const keys = Object.keys(root);
  const nested = keys.filter((key) => toCell(root[key]) === NESTED);
  const namesStake = (key: string): boolean => isStakeName(key) || key === stakeColumn;
  const isRow = keys.some((key) => namesStake(key) && !nested.includes(key));
  const named = nested.filter((key) => ROW_HOLDERS.includes(plainName(key)));
  if (named.length === 0 && isRow && findIdName(keys) >= 0) return json.values;
  if (nested.length === 0) return root;

  const holders = named.length > 0 ? named : nested.filter((key) => Array.isArray(root[key]));
  if (holders.length === 1) return root[holders[0]];
  return keys.every((key) => isObject(root[key])) ? root : undefined;
}

/** Bare numbers, or rows of an id and a `stake` alone, which no chain sends. */
function isOwnShape(json: JsonText, rows: unknown): boolean {
  const [first] = membersOf(json, rows);
  if (!isObject(first?.value)) return rows !== undefined && isNumeric(toCell(first?.value));
  return Object.keys(first.value).every((key) => key === "id" || key === "stake");
}

function unknownShape(root: JsonObject): InputError {
  const keys = Object.keys(root).slice(0, 6).map(quote).join(", ");
  return new InputError(
    "UNKNOWN_SHAPE",
    `The JSON, with the keys ${keys}, is no snapshot, list of stakes or reply of a supported chain. Write it like [{"id": "a", "stake": "10"}] or {"a": 10}.`,
  );
}
