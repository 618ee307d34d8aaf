/** A seeded stream of numbers in [0, 1), the same on every machine. */
export function seededRandom(seed: number): () => number {
  let state = seed | 0;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
}

/** Stakes around 10^9 whose logarithm is normal, the usual model of a validator set. */
export function logNormalStakes(count: number, seed: number, sigma = 1): bigint[] {
  const random = seededRandom(seed);
  return Array.from({ length: count }, () => {
    const normal = Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
    return BigInt(Math.ceil(1e9 * Math.exp(sigma * normal)));
  });
}
