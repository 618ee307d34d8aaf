import { LimitError } from "../errors.ts";
import { coreFlips, type Flip } from "./core.ts";
import { type GreedyCoalition, greedyCoalition, type Holdings, type Price } from "./greedy.ts";

export interface Strongest {
  readonly shares: number;
  readonly stake: bigint;
  readonly price: Price;
  /** The members' indices, rising. */
  members(): number[];
}

interface Trail {
  readonly index: number;
  readonly before: Trail | undefined;
}

/** The greedy coalition after the flips of `trail`. */
interface Candidate {
  readonly shares: number;
  readonly stake: bigint;
  readonly loss: bigint;
  readonly trail: Trail | undefined;
}

// Fixed counts and not times, so that every machine refuses the same inputs.
const MAX_CANDIDATES = 2 ** 20;
const MAX_STEPS = 2 ** 26;

/**
 * The coalition within `budget` that holds the most shares, or the first one found that holds
 * `enough`. This is the exact checker: every decision is made on integers.
 */
export function strongestWithin(holdings: Holdings, budget: bigint, enough = Infinity): Strongest {
  const greedy = greedyCoalition(holdings, budget);
  const best = improve(holdings, greedy, budget, enough);
  const members = (): number[] => {
    const chosen = new Set(greedy.order.slice(0, greedy.size));
    for (let step = best.trail; step; step = step.before) {
      if (!chosen.delete(step.index)) chosen.add(step.index);
    }
    return [...chosen].sort((a, b) => a - b);
  };
  return { shares: best.shares, stake: best.stake, price: greedy.price, members };
}

function improve(
  holdings: Holdings,
  greedy: GreedyCoalition,
  budget: bigint,
  enough: number,
): Candidate {
  const { shares, stake, price } = greedy;
  /** The loss that a coalition can afford and still hold more shares than `best`. */
  const gapAbove = (best: Candidate): bigint =>
    (budget - stake) * BigInt(price.shares) - BigInt(best.shares + 1 - shares) * price.stake;

  let best = fillLeftover(holdings, greedy, budget);
  let gap = gapAbove(best);
  if (gap < 0n || best.shares >= enough) return best;

  let candidates: Candidate[] = [{ shares, stake, loss: 0n, trail: undefined }];
  let steps = 0;
  for (const flip of coreFlips(holdings, greedy, gap)) {
    // Later flips lose at least as much, so a candidate that cannot afford this one is finished.
    const affordable = gap - flip.loss;
    candidates = candidates.filter((candidate) => candidate.loss <= affordable);
    if (candidates.length === 0 || best.shares >= enough) break;
    steps += candidates.length;
    if (candidates.length > MAX_CANDIDATES || steps > MAX_STEPS) throw tooCostly();

    candidates = mergeUndominated(
      candidates,
      candidates.map((one) => applyFlip(one, flip)),
    );
    const fitting = candidates.find((candidate) => candidate.stake <= budget);
    if (fitting && fitting.shares > best.shares) {
      best = fitting;
      gap = gapAbove(best);
    }
  }
  return best;
}

/** Spends what the greedy coalition left over, which usually leaves no gap to search. */
function fillLeftover(holdings: Holdings, greedy: GreedyCoalition, budget: bigint): Candidate {
  let { shares, stake } = greedy;
  let trail: Trail | undefined;
  for (const index of greedy.order.slice(greedy.size)) {
    if (stake + holdings.stakes[index] > budget) continue;
    stake += holdings.stakes[index];
    shares += holdings.shares[index];
    trail = { index, before: trail };
  }
  return { shares, stake, loss: 0n, trail };
}

function applyFlip(candidate: Candidate, flip: Flip): Candidate {
  return {
    shares: candidate.shares + flip.shares,
    stake: candidate.stake + flip.stake,
    loss: candidate.loss + flip.loss,
    trail: { index: flip.index, before: candidate.trail },
  };
}

/** Merges two lists by falling shares, dropping whatever pays no less stake for no more shares. */
function mergeUndominated(left: readonly Candidate[], right: readonly Candidate[]): Candidate[] {
  const merged: Candidate[] = [];
  for (let l = 0, r = 0; l < left.length || r < right.length; ) {
    const takeLeft = r === right.length || (l < left.length && comesFirst(left[l], right[r]));
    const next = takeLeft ? left[l++] : right[r++];
    if (merged.length === 0 || next.stake < merged[merged.length - 1].stake) merged.push(next);
  }
  return merged;
}

function comesFirst(a: Candidate, b: Candidate): boolean {
  return a.shares === b.shares ? a.stake <= b.stake : a.shares > b.shares;
}

function tooCostly(): LimitError {
  return new LimitError(
    "CHECK_TOO_COSTLY",
    `These shares cannot be checked within the limit of ${MAX_CANDIDATES} table entries and ${MAX_STEPS} steps, so they are neither accepted nor refuted. Use fewer shares for each validator.`,
  );
}
