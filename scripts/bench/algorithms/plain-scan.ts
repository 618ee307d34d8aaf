import Fraction from "fraction.js";

/**
 * `extended` as the paper describes it: a full knapsack table for each member of the sequence,
 * shared within batches of sqrt(T) members. It is only a baseline, and computes on floats.
 */
export function plainScan(
  fallingStakes: Float64Array,
  alphaText: string,
  betaText: string,
): number {
  const [alpha, beta] = [alphaText, betaText].map((text) => new Fraction(text));
  const budget = alpha.valueOf() * fallingStakes.reduce((sum, stake) => sum + stake);
  const need = (total: number): number => Math.ceil((total * Number(beta.n)) / Number(beta.d));
  const nextRank = stepper(fallingStakes, alpha.valueOf());
  const shares: number[] = [];

  for (let total = 0; ; ) {
    const batch = Array.from({ length: Math.ceil(Math.sqrt(total + 1)) }, nextRank);
    const changing = new Set(batch);
    const settled = new Float64Array(need(total + batch.length) + 1).fill(Infinity, 1);
    shares.forEach((count, rank) => {
      if (!changing.has(rank)) offer(settled, fallingStakes[rank], count);
    });
    for (const rank of batch) {
      shares[rank] = (shares[rank] ?? 0) + 1;
      if (need(++total) === need(total - 1)) continue;
      const least = settled.slice();
      for (const one of changing) offer(least, fallingStakes[one], shares[one] ?? 0);
      if (least[need(total)] > budget) return total;
    }
  }
}

/** `least[n]` is the least stake that buys at least n shares. */
function offer(least: Float64Array, stake: number, shares: number): void {
  for (let want = least.length - 1; want > 0; want--) {
    const cost = stake + least[want > shares ? want - shares : 0];
    if (cost < least[want]) least[want] = cost;
  }
}

function stepper(stakes: Float64Array, shift: number): () => number {
  const shares = new Int32Array(stakes.length);
  const key = (rank: number): number => (shares[rank] + 1 - shift) / stakes[rank];
  return () => {
    let best = 0;
    for (let rank = 1; rank < stakes.length && shares[rank - 1] > 0; rank++) {
      if (shares[rank] < shares[rank - 1] && key(rank) < key(best)) best = rank;
    }
    shares[best]++;
    return best;
  };
}
