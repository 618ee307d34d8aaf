// Copying a large validator list between threads in one go would stall the host for as long as it
// takes. So long lists cross as slices of bytes, and the event loop turns between any two.
import { setImmediate as nextTurn } from "node:timers/promises";
import { deserialize, serialize } from "node:v8";

const SLICE_LENGTH = 2000;
const SLICES = "stakefold slices";

export async function pack(value: unknown): Promise<unknown> {
  if (!Array.isArray(value)) return mapFields(value, pack);
  if (value.length <= SLICE_LENGTH) return value;
  const slices: Uint8Array[] = [];
  for (let start = 0; start < value.length; start += SLICE_LENGTH) {
    slices.push(serialize(value.slice(start, start + SLICE_LENGTH)));
    await nextTurn();
  }
  return { [SLICES]: slices };
}

export async function unpack(value: unknown): Promise<unknown> {
  if (!isRecord(value) || !(SLICES in value)) return mapFields(value, unpack);
  const list: unknown[] = [];
  for (const slice of value[SLICES] as Uint8Array[]) {
    list.push(...(deserialize(slice) as unknown[]));
    await nextTurn();
  }
  return list;
}

async function mapFields(
  value: unknown,
  map: (field: unknown) => Promise<unknown>,
): Promise<unknown> {
  if (!isRecord(value)) return value;
  const entries: [string, unknown][] = [];
  for (const [name, field] of Object.entries(value)) entries.push([name, await map(field)]);
  return Object.fromEntries(entries);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
