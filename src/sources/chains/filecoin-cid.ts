import { blake2b } from "@noble/hashes/blake2.js";

export interface PowerEntry {
  readonly ID: bigint;
  readonly Power: bigint;
  /** Base64. */
  readonly PubKey: string;
}

const CBOR = { integer: 0, bytes: 2, array: 4 } as const;
// CID version 1, the dag-cbor codec, and a blake2b-256 digest of 32 bytes.
const CID_PREFIX = Buffer.from("0171a0e40220", "hex");
const BASE32 = "abcdefghijklmnopqrstuvwxyz234567";

/** The CID by which F3 certificates commit to a power table. */
export function powerTableCid(table: readonly PowerEntry[]): string {
  const hash = blake2b.create({ dkLen: 32 });
  hash.update(header(CBOR.array, BigInt(table.length)));
  for (const { ID, Power, PubKey } of table.toSorted(byFallingPower)) {
    // A big integer is a sign byte and its magnitude, or no bytes at all for zero.
    const power = Power === 0n ? Buffer.of() : Buffer.concat([Buffer.of(0), bigEndian(Power)]);
    hash.update(header(CBOR.array, 3n)).update(header(CBOR.integer, ID));
    for (const bytes of [power, Buffer.from(PubKey, "base64")]) {
      hash.update(header(CBOR.bytes, BigInt(bytes.length))).update(bytes);
    }
  }
  return `b${base32(Buffer.concat([CID_PREFIX, hash.digest()]))}`;
}

function byFallingPower(a: PowerEntry, b: PowerEntry): number {
  return Number(b.Power - a.Power || a.ID - b.ID);
}

function header(major: number, value: bigint): Uint8Array {
  if (value < 24n) return Buffer.of((major << 5) | Number(value));
  const widthLog = Math.ceil(Math.log2(bigEndian(value).length));
  return Buffer.concat([
    Buffer.of((major << 5) | (24 + widthLog)),
    bigEndian(value, 2 ** widthLog),
  ]);
}

function bigEndian(value: bigint, width?: number): Uint8Array {
  const hex = value.toString(16);
  return Buffer.from(hex.padStart(2 * (width ?? Math.ceil(hex.length / 2)), "0"), "hex");
}

function base32(bytes: Uint8Array): string {
  const bits = Array.from(bytes, (byte) => byte.toString(2).padStart(8, "0")).join("");
  return bits.replace(/.{1,5}/g, (group) => BASE32[Number.parseInt(group.padEnd(5, "0"), 2)]);
}
