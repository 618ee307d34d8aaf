export const BLOCK_TAGS = ["finalized", "safe", "latest"] as const;
export const READY_DESCRIPTIONS = ["eigenlayer", "symbiotic", "polygon", "bnb"] as const;

export type BlockTag = (typeof BLOCK_TAGS)[number];
export type ReadyDescription = (typeof READY_DESCRIPTIONS)[number];
export type Hex = `0x${string}`;

export function isAddress(value: unknown): value is Hex {
  return typeof value === "string" && /^0x[\da-f]{40}$/i.test(value);
}

export const ZERO_ADDRESS: Hex = `0x${"0".repeat(40)}`;
