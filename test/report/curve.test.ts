import { expect, it } from "vitest";
import { seededRandom } from "../../scripts/support/random.ts";
import { coalitionCurve } from "../../src/report/curve.ts";

const sharesAt = ({ steps }, stake) => steps.findLast((step) => step.stake <= stake).shares;

/** Every subset's stake and shares. */
function subsets({ stakes, shares }) {
  const found = [[0n, 0]];
  for (const [at, stake] of stakes.entries()) {
    found.push(...found.map(([sum, held]) => [sum + stake, held + shares[at]]));
  }
  return found;
}

function* cases(mostShares) {
  const random = seededRandom(11);
  const pick = (count) => Math.floor(random() * count);
  for (let round = 0; round < 100; round++) {
    // Stakes that tie, differ only past 53 bits, or are zero.
    const stakes = Array.from({ length: 6 }, () => BigInt(pick(4)) * 2n ** 60n + BigInt(pick(3)));
    yield { stakes, shares: stakes.map((_, at) => (at === 0 ? mostShares : pick(mostShares))) };
  }
}

it("is the most shares that any subset holds, at and just below each subset's stake", () => {
  for (const holdings of cases(4)) {
    const curve = coalitionCurve(holdings);
    const all = subsets(holdings);
    const budgets = all.flatMap(([stake]) => (stake > 0n ? [stake - 1n, stake] : [stake]));
    const most = (budget) => Math.max(...all.map(([stake, held]) => (stake <= budget ? held : 0)));
    expect(curve.exact).toBe(true);
    expect(budgets.map((budget) => sharesAt(curve, budget))).toEqual(budgets.map(most));
  }
});

it("past its size limit says that it is a bound, which no subset passes", () => {
  for (const holdings of cases(60_000)) {
    const curve = coalitionCurve(holdings);
    expect(curve.exact).toBe(false);
    expect(subsets(holdings).filter(([stake, held]) => held > sharesAt(curve, stake))).toEqual([]);
  }
});

it("bounds equal validators to within one step", () => {
  const count = 20_000;
  const curve = coalitionCurve({ stakes: Array(count).fill(32n), shares: Array(count).fill(1) });
  expect([curve.exact, sharesAt(curve, 32n * 7001n)]).toEqual([false, 7005]);
});
