import Fraction from "fraction.js";
import { describe, expect, test } from "vitest";
import { assignShares, createStakeTable, reduce } from "../../src/index.ts";
import { caseGenerator, enumerate, plainKnapsack, sum, sumStakes } from "../support/oracle.ts";
import { baseShift, falling, firstValid, memberAt } from "./definitions.ts";

function* cases(seed: number, count: number, problems?) {
  const generate = caseGenerator(seed);
  for (let run = 0; run < count; run++) {
    const stakes = falling(generate.stakes(1 + generate.below(9)));
    const terms = generate.promise(problems);
    const judge = enumerate(stakes, terms);
    const table = createStakeTable(stakes);
    const solve = (algorithm) => assignShares(table, { ...terms, algorithm }).shares;
    const label = `${stakes} ${JSON.stringify(terms)}`;
    yield {
      stakes,
      terms,
      shift: baseShift(terms),
      isValid: (shares) => judge(shares).valid,
      solve,
      label,
    };
  }
}

/** M of the paper, for restriction. */
function sizeBound(stakes: bigint[], { alpha, beta }) {
  const count = stakes.filter((stake) => stake > 0n).length;
  const gap = new Fraction(beta).sub(alpha);
  return new Fraction(1).sub(alpha).mul(alpha).div(gap).mul(count).floor().valueOf() + 1;
}

describe("against the definitions, on small seeded cases", () => {
  test("extended is the first valid member", () => {
    for (const { stakes, shift, isValid, solve, label } of cases(1, 4000)) {
      expect(solve("extended"), label).toEqual(firstValid(stakes, shift, isValid));
    }
  });

  test("sweep is the smallest over all shifts, and the earlier shift wins a tie", () => {
    for (const { stakes, shift, isValid, solve, label } of cases(2, 400)) {
      let best = firstValid(stakes, shift, isValid);
      for (let step = 0; step < 64; step++) {
        best = firstValid(stakes, new Fraction(step, 64), isValid, sum(best) - 1) ?? best;
      }
      expect(solve("sweep"), label).toEqual(best);
    }
  });

  test("faster doubles up to M and then bisects", () => {
    for (const { stakes, terms, shift, isValid, solve, label } of cases(3, 800, ["restriction"])) {
      const validAt = (total) => isValid(memberAt(stakes, shift, total));
      let [low, high] = [0, 1];
      while (!validAt(high)) [low, high] = [high, Math.min(2 * high, sizeBound(stakes, terms))];
      while (high - low > 1) {
        const middle = (low + high) >> 1;
        [low, high] = validAt(middle) ? [low, middle] : [middle, high];
      }
      expect(solve("faster"), label).toEqual(memberAt(stakes, shift, high));
    }
  });

  test.each(["swiper", "faster"])("%s is a valid member after an invalid one, within M", (name) => {
    for (const { stakes, terms, shift, isValid, solve, label } of cases(4, 1200)) {
      const shares = solve(name);
      expect(shares, label).toEqual(memberAt(stakes, shift, sum(shares)));
      expect([isValid(memberAt(stakes, shift, sum(shares) - 1)), isValid(shares)], label).toEqual([
        false,
        true,
      ]);
      if (terms.problem === "restriction")
        expect(sum(shares)).toBeLessThanOrEqual(sizeBound(stakes, terms));
    }
  });

  test("gcd is valid", () => {
    for (const { isValid, solve, label } of cases(5, 1500, ["restriction", "qualification"])) {
      expect(isValid(solve("gcd")), label).toBe(true);
    }
  });
});

test("extended agrees with a plain table on sets of up to 60, where classes are long", () => {
  const generate = caseGenerator(6);
  for (let run = 0; run < 150; run++) {
    const stakes = falling(generate.stakes(20 + generate.below(41)));
    const [alpha, beta] = generate.pick([
      ["1/3", "1/2"],
      ["1/4", "1/3"],
      ["2/5", "1/2"],
      ["2/3", "3/4"],
    ]);
    const shift = new Fraction(alpha);
    const budget = (sumStakes(stakes) * shift.n) / shift.d;
    const isValid = (shares) =>
      new Fraction(plainKnapsack(stakes, shares, budget), sum(shares)).lt(beta);
    const { shares } = assignShares(createStakeTable(stakes), {
      alpha,
      beta,
      algorithm: "extended",
    });
    expect(shares, `${stakes} ${alpha}`).toEqual(firstValid(stakes, shift, isValid));
  }
});

test("unlisted stake counts in the total and gets no share", () => {
  const generate = caseGenerator(7);
  let solved = 0;
  for (let run = 0; run < 500; run++) {
    const stakes = falling(generate.stakes(2 + generate.below(7)));
    const terms = generate.promise();
    const unlistedStake = sumStakes(stakes) / BigInt(generate.pick([5, 20, 50]));
    const validators = stakes.map((stake, at) => ({ id: `${at}`, stake }));
    const snapshot = {
      format: 1,
      totalStake: sumStakes(stakes) + unlistedStake,
      unlistedStake,
      validators,
    } as const;
    const algorithm = generate.pick(["auto", "extended", "faster", "swiper"] as const);
    let shares: number[];
    try {
      shares = reduce(snapshot, { ...terms, algorithm }).validators.map((one) => one.shares);
    } catch (error) {
      // The unlisted stake closed the gap, or left only a hair of it.
      expect(error.code).toMatch(/^TOO_(MUCH_UNLISTED_STAKE|MANY_SHARES)$/);
      continue;
    }
    expect(enumerate(stakes, terms, unlistedStake)(shares).valid).toBe(true);
    solved++;
  }
  expect(solved).toBeGreaterThan(300);
});

test("ratios with huge denominators are taken exactly", () => {
  const hair = 10n ** 60n;
  const total = (alpha, beta) => reduce([1n, 1n, 1n], { alpha, beta }).totalShares;
  expect(total(`${hair - 1n}/${3n * hair}`, "1/2")).toBe(1);
  expect(total(`${hair + 1n}/${3n * hair}`, "1/2")).toBe(3);
  expect(total("1/3", `${hair + 1n}/${2n * hair}`)).toBe(2);
});
