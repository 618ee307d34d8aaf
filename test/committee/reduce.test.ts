import { expect, test } from "vitest";
import {
  check,
  createCommittee,
  createSnapshot,
  formatCommittee,
  reduce,
} from "../../src/index.ts";
import { caseGenerator } from "../support/oracle.ts";

const terms = { alpha: "1/3", beta: "1/2" };
const sharesOf = (stakes, options = {}) =>
  reduce(stakes, { ...terms, ...options }).validators.map((one) => one.shares);

test("the order of the input never changes the bytes", () => {
  const generate = caseGenerator(41);
  for (let run = 0; run < 300; run++) {
    const spell = (at) => generate.pick([`${at}`, `v${at}`, `0x${at}AB`, `é${at}`, `0${at}`]);
    const validators = generate
      .stakes(1 + generate.below(15))
      .map((stake, at) => ({ id: spell(at), stake }));
    const options = generate.promise();
    const bytes = formatCommittee(reduce(validators, options));
    expect(formatCommittee(reduce(generate.shuffled(validators), options))).toBe(bytes);
  }
});

test("ties go to the lower id: decimal ids by value, then the others by code unit", () => {
  const ids = ["b", "10", "B", "9", "0xAB", "aa"];
  const { validators } = createSnapshot(ids.map((id) => ({ id, stake: 1n })));
  expect(validators.map(({ id }) => id)).toEqual(["9", "10", "0xab", "B", "aa", "b"]);
});

test("share indices start at 1 and leave no gap, and a zero stake is kept without a share", () => {
  expect(reduce([0n, 20n, 30n, 20n, 30n], { alpha: "2/5", beta: "1/2" }).validators).toEqual([
    { id: "2", stake: 30n, shares: 1, firstShare: 1 },
    { id: "4", stake: 30n, shares: 1, firstShare: 2 },
    { id: "1", stake: 20n, shares: 1, firstShare: 3 },
    { id: "3", stake: 20n, shares: 0, firstShare: 0 },
    { id: "0", stake: 0n, shares: 0, firstShare: 0 },
  ]);
});

test("the unit of the stakes does not matter", () => {
  expect(sharesOf([5n * 10n ** 17n, 5n * 10n ** 17n])).toEqual(sharesOf([1n, 1n]));
});

test("exactly alpha of the stake is covered by the inclusive bound only", () => {
  expect(sharesOf([1n, 1n, 1n])).toEqual([1, 1, 1]);
  expect(sharesOf([1n, 1n, 1n], { alphaBound: "exclusive" })).toEqual([1, 0, 0]);
});

test("12 shares at beta 2/3 have the threshold 8, or 9 with an inclusive bound", () => {
  const threshold = (betaBound) =>
    createCommittee([1n], new Map([["0", 12]]), { alpha: "1/3", beta: "2/3", betaBound }).threshold;
  expect([threshold("exclusive"), threshold("inclusive")]).toEqual([8, 9]);
});

test("says when the honest validators alone may miss the threshold", () => {
  const stakes = [1n, 1n, 1n, 1n];
  expect(reduce(stakes, { alpha: "1/4", beta: "1/2" }).honestReachThreshold).toBe(true);
  expect(reduce(stakes, { alpha: "1/2", beta: "3/4" }).honestReachThreshold).toBe(false);
});

test("stakes are exact up to a total of 2^256 - 1", () => {
  const committee = reduce([2n ** 255n - 1n, 2n ** 254n, 1n], { alpha: "2/3", beta: "3/4" });
  expect(committee.totalStake).toBe(3n * 2n ** 254n);
  expect(check(committee).valid).toBe(true);
  expect(sharesOf([2n ** 256n - 2n, 1n])).toEqual([1, 0]);
});

const row = (id, stake = 1n) => ({ id, stake });

test.each(
  [
    [[], "NO_STAKE", "no validators"],
    [[0n, 0n], "NO_STAKE", "zero"],
    [[1n, -2n], "INVALID_STAKE", "index 1 is -2"],
    [[1, 2], "INVALID_STAKE", "bigint"],
    [new Array(2), "INVALID_STAKE", "index 0"],
    [[row("a", "30")], "INVALID_STAKE", "bigint"],
    ["30", "INVALID_STAKE", "a list"],
    [null, "INVALID_STAKE", "a list"],
    [[row("a"), 5n], "INVALID_ID", "index 1"],
    [[row("")], "INVALID_ID", "1 to 256"],
    [[row("x".repeat(257))], "INVALID_ID", "1 to 256"],
    [
      [row("A", 34n), row("A", 34n), row("B", 32n)],
      "DUPLICATE_ID",
      '"A" is listed twice, at index 0 and index 1',
    ],
    [[row("0xAB"), row("0xab")], "DUPLICATE_ID", "0xab"],
    [[row("AB".repeat(20)), row("ab".repeat(20))], "DUPLICATE_ID", "twice"],
    [[row("\x1b[2J"), row("\x1b[2J")], "DUPLICATE_ID", "\\u{1b}[2J"],
    [[2n ** 255n, 2n ** 255n], "STAKE_TOO_LARGE", "below 2^256"],
    [{ format: 1, totalStake: 5n, validators: [row("a")] }, "TOTAL_MISMATCH", "add up to 1"],
    [new Array(5_000_001), "TOO_MANY_VALIDATORS", "5000000"],
  ].map(([stakes, code, words]) => ({ stakes, code, words })),
)("refuses input %# with $code", ({ stakes, code, words }) => {
  expect(() => reduce(stakes, terms)).toThrow(
    expect.objectContaining({ code, message: expect.stringContaining(words) }),
  );
});

test("a committee's problem can be passed back as options", () => {
  const stakes = [30n, 23n, 19n, 16n, 12n];
  const committee = reduce(stakes, { ...terms, problem: "separation" });
  expect(reduce(stakes, committee.problem)).toEqual(committee);
  expect(() => reduce(stakes, { ...committee.problem, problem: "restriction" })).toThrow(
    "only one",
  );
  expect(() => reduce(stakes, { ...committee.problem, algorithm: "gcd" })).toThrow(
    "does not apply",
  );
});

test("an address with and without 0x is one validator", () => {
  const twice = [row(`0x${"ab".repeat(20)}`), row("AB".repeat(20))];
  expect(() => reduce(twice, terms)).toThrow("listed twice");
});
