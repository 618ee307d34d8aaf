// Each algorithm's output as its definition reads, with no regard for speed.
import Fraction from "fraction.js";
import type { Terms } from "../support/oracle.ts";

export const falling = (stakes: readonly bigint[]) => stakes.toSorted((a, b) => Number(b - a));

export function baseShift({ problem, alpha, beta }: Terms) {
  if (problem === "separation") return new Fraction(alpha).add(beta).div(2);
  return problem === "restriction" ? new Fraction(alpha) : new Fraction(1).sub(alpha);
}

/** The members of the sequence, from one share on, for falling stakes. */
export function* members(stakes: readonly bigint[], { n, d }: Fraction): Generator<number[]> {
  const shares = stakes.map(() => 0);
  const key = (at: number) => BigInt(shares[at] + 1) * d - n;
  for (;;) {
    let next = 0;
    for (let at = 1; at < stakes.length; at++) {
      if (key(at) * stakes[next] < key(next) * stakes[at]) next = at;
    }
    shares[next]++;
    yield [...shares];
  }
}

export function memberAt(stakes: readonly bigint[], shift: Fraction, total: number) {
  const sequence = members(stakes, shift);
  let shares = stakes.map(() => 0);
  for (let step = 0; step < total; step++) shares = sequence.next().value;
  return shares;
}

export function firstValid(
  stakes: readonly bigint[],
  shift: Fraction,
  isValid: (shares: number[]) => boolean,
  ceiling = Infinity,
) {
  const sequence = members(stakes, shift);
  for (let total = 1; total <= ceiling; total++) {
    const shares: number[] = sequence.next().value;
    if (isValid(shares)) return shares;
  }
  return undefined;
}

/** Every way to split `total` among `count` validators, lexicographically greatest first. */
export function* assignments(count: number, total: number): Generator<number[]> {
  if (count === 1) return yield [total];
  for (let first = total; first >= 0; first--) {
    for (const rest of assignments(count - 1, total - first)) yield [first, ...rest];
  }
}

/** The same for the assignments that never rise. */
export function* sortedAssignments(
  count: number,
  total: number,
  most = total,
): Generator<number[]> {
  if (count === 0 && total === 0) yield [];
  for (
    let first = Math.min(most, total);
    count > 0 && first * count >= total && first >= 0;
    first--
  ) {
    for (const rest of sortedAssignments(count - 1, total - first, first)) yield [first, ...rest];
  }
}

export function firstOptimum(
  count: number,
  isValid: (shares: number[]) => boolean,
  list = assignments,
) {
  for (let total = 1; ; total++) {
    for (const shares of list(count, total)) if (isValid(shares)) return shares;
  }
}
