import { bls12_381 } from "@noble/curves/bls12-381.js";
import { concat, type Hex, slice, toHex } from "viem";

// EIP-2537 takes points uncompressed, with each coordinate padded to 64 bytes.

/** Undefined for infinity, and for bytes that are no point of the subgroup. */
export function expandKey(key: Hex): Hex | undefined {
  const point = finite(() => bls12_381.G1.Point.fromHex(key.slice(2)));
  return point && padded([point.x, point.y]);
}

export function expandSignature(signature: Hex): Hex | undefined {
  const point = finite(() => bls12_381.G2.Point.fromHex(signature.slice(2)));
  return point && padded([point.x.c0, point.x.c1, point.y.c0, point.y.c1]);
}

export function compressKey(key: Hex): Hex {
  const [x, y] = [0, 64].map((start) => BigInt(slice(key, start, start + 64)));
  return toHex(bls12_381.G1.Point.fromAffine({ x, y }).toBytes(true));
}

function finite<Point extends { is0(): boolean }>(decode: () => Point): Point | undefined {
  try {
    const point = decode();
    return point.is0() ? undefined : point;
  } catch {
    return undefined;
  }
}

function padded(coordinates: readonly bigint[]): Hex {
  return concat(coordinates.map((coordinate) => toHex(coordinate, { size: 64 })));
}
