/** Validators as parallel lists, in any order. */
export interface Holdings {
  readonly stakes: readonly bigint[];
  readonly shares: readonly number[];
}

/** A price of `shares / stake` shares per unit of stake. */
export interface Price {
  readonly shares: number;
  readonly stake: bigint;
}

export interface GreedyCoalition {
  /** The share holders, cheapest shares first. */
  readonly order: readonly number[];
  /** The coalition is the first `size` of `order`. */
  readonly size: number;
  readonly stake: bigint;
  readonly shares: number;
  /** That of the first holder left out, which gives the tightest bound; zero if none is. */
  readonly price: Price;
}

/** Far above the error of two conversions and two divisions, each at most 2^-53. */
const SURELY_BELOW = 1 - 2 ** -48;

/** Takes holders by rising stake per share until the next one passes the budget. */
export function greedyCoalition(holdings: Holdings, budget: bigint): GreedyCoalition {
  const order = byStakePerShare(holdings);
  let stake = 0n;
  let shares = 0;
  for (let size = 0; size < order.length; size++) {
    const next = { shares: holdings.shares[order[size]], stake: holdings.stakes[order[size]] };
    if (stake + next.stake > budget) return { order, size, stake, shares, price: next };
    stake += next.stake;
    shares += next.shares;
  }
  return { order, size: order.length, stake, shares, price: { shares: 0, stake: 1n } };
}

function byStakePerShare({ stakes, shares }: Holdings): number[] {
  const holders: number[] = [];
  const cost = new Float64Array(shares.length);
  // Backwards, so that sorted input arrives as a few rising runs, which the sort only merges.
  for (let index = shares.length - 1; index >= 0; index--) {
    if (shares[index] === 0) continue;
    holders.push(index);
    cost[index] = Number(stakes[index]) / shares[index];
  }
  return holders.sort((a, b) => {
    if (cost[a] < cost[b] * SURELY_BELOW) return -1;
    if (cost[b] < cost[a] * SURELY_BELOW) return 1;
    const excess =
      shares[a] === shares[b]
        ? stakes[a] - stakes[b]
        : stakes[a] * BigInt(shares[b]) - stakes[b] * BigInt(shares[a]);
    return Number(excess) || b - a;
  });
}
