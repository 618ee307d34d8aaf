import type { GreedyCoalition, Holdings } from "./greedy.ts";

/** One holder joining or leaving the greedy coalition. */
export interface Flip {
  readonly index: number;
  /** Negative for one that leaves, as is `stake`. */
  readonly shares: number;
  readonly stake: bigint;
  /** How far the flip falls short of the bound, in shares times the price's stake. */
  readonly loss: bigint;
}

/** The only flips that a coalition within `gap` of the bound needs, least loss first. */
export function coreFlips(holdings: Holdings, greedy: GreedyCoalition, gap: bigint): Flip[] {
  const priceShares = BigInt(greedy.price.shares);
  const flips: Flip[] = [];
  let largest = 0;
  greedy.order.forEach((index, place) => {
    const shares = holdings.shares[index];
    const stake = holdings.stakes[index];
    const gain = BigInt(shares) * greedy.price.stake - stake * priceShares;
    const isMember = place < greedy.size;
    const loss = isMember ? gain : -gain;
    if (loss > gap) return;
    flips.push(
      isMember ? { index, shares: -shares, stake: -stake, loss } : { index, shares, stake, loss },
    );
    largest = Math.max(largest, shares);
  });
  flips.sort((a, b) => Number(a.loss - b.loss));

  // Flips can be ordered so that their running shares stay within `largest` of zero. With more
  // than twice that many, some cancel out, and undoing those costs no stake. So of the flips with
  // equal shares only that many matter, which keeps a million equal stakes cheap.
  const seen = new Map<number, number>();
  return flips.filter(({ shares }) => {
    const count = (seen.get(shares) ?? 0) + 1;
    seen.set(shares, count);
    return count <= 2 * largest;
  });
}
