import { network } from "hardhat";
import { beforeAll, describe, expect, it } from "vitest";
import { logNormalStakes, seededRandom } from "../../scripts/support/random.ts";
import {
  hasSharedData,
  readExpected,
  readSharedStakes,
} from "../../scripts/support/shared-data.ts";
import { reduce } from "../../src/committee/reduce.ts";
import { createProblem, parseProblem } from "../../src/core/problem.ts";
import { Rules } from "../../src/core/rules.ts";
import { judge, sumShares } from "../../src/core/verdict.ts";
import { encodeVerifyCall, verifyArguments } from "../../src/evm/claim.ts";
import { deployCommitteeVerifier, type EvmClient, verifyCommittee } from "../../src/evm/index.ts";

const random = seededRandom(2537);
const below = (count) => Math.floor(random() * count);
const pick = (list) => list[below(list.length)];
const sum = (list) => list.reduce((total, one) => total + one, 0n);

let client: EvmClient;
let verifier: string;

beforeAll(async () => {
  client = (await network.create()).provider;
  const [account] = await client.request({ method: "eth_accounts" });
  verifier = (await deployCommitteeVerifier(client, { account })).address;
});

function randomOptions() {
  const low = 2 + below(7);
  const ratios = [`${low}/12`, `${2 * low + 1 + below(4)}/24`];
  const problem = pick(["restriction", "qualification", "separation"]);
  const [alpha, beta] = problem === "qualification" ? ratios.reverse() : ratios;
  const [alphaBound, betaBound] = [0, 1].map(() => pick(["inclusive", "exclusive"]));
  return { problem, alpha, beta, alphaBound, betaBound };
}

/** What the verifier reads of a committee, valid or not, and the checker's verdict on it. */
function claimFor(stakes, shares, options, unlistedStake = 0n) {
  const totalStake = sum(stakes) + unlistedStake;
  const rules = new Rules(parseProblem(options), totalStake);
  const totalShares = sumShares(shares);
  const claimed = judge({ stakes, shares }, rules).threshold + pick([0, 0, 0, 1, -1]);
  const { valid, threshold } = judge({ stakes, shares }, rules, claimed);
  const validators = stakes.map((stake, at) => ({ id: `${at}`, stake, shares: shares[at] }));
  const problem = createProblem(options);
  return [{ problem, totalStake, unlistedStake, totalShares, threshold, validators }, valid];
}

/** The promise as it is worded, over all subsets. The unlisted stake is one more member. */
function keepsPromise({ problem, totalStake, unlistedStake, totalShares, threshold, validators }) {
  const members = [...validators, { stake: unlistedStake, shares: 0 }];
  const isBelow = (part, ratio, total, orEqual) => {
    const [top, bottom] = ratio.split("/").map(BigInt);
    return BigInt(part) * bottom < top * BigInt(total) + (orEqual ? 1n : 0n);
  };
  const [withAlpha, withBeta] = [problem.alphaBound, problem.betaBound].map(
    (b) => b === "inclusive",
  );
  return Array.from({ length: 2 ** members.length }).every((_, subset) => {
    const coalition = members.filter((_, at) => (subset >> at) & 1);
    const stake = sum(coalition.map((one) => one.stake));
    const shares = sumShares(coalition.map((one) => one.shares));
    const isSmall = isBelow(stake, problem.alpha, totalStake, withAlpha);
    if (problem.kind === "restriction") {
      return !isSmall || isBelow(shares, problem.beta, totalShares, withBeta);
    }
    if (problem.kind === "qualification") {
      const tooSmall = isBelow(stake, problem.alpha, totalStake, !withAlpha);
      return tooSmall || !isBelow(shares, problem.beta, totalShares, !withBeta);
    }
    return shares >= threshold ? !isSmall : isBelow(stake, problem.beta, totalStake, !withBeta);
  });
}

function smallCase() {
  const unit = pick([1n, 1n, 2n ** 60n, 2n ** 215n]);
  const sizes = Array.from({ length: 1 + below(8) }, (_, at) => (at === 0 ? 1 : 0) + below(9));
  const stakes = sizes.map((size) => BigInt(size) * unit + (unit > 1n ? BigInt(below(2)) : 0n));
  const scale = 0.1 + 0.8 * random();
  const shares = sizes.map(
    (size, at) => Math.max(0, Math.round(size * scale + 5 * (random() - 0.5))) || +(at === 0),
  );
  return claimFor(stakes, shares, randomOptions(), pick([0n, 0n, 0n, unit]));
}

async function verdictWith(committee, witness, absentWitness) {
  const given = verifyArguments(committee);
  const data = encodeVerifyCall({ ...given, claim: { ...given.claim, witness, absentWitness } });
  const params = [{ to: verifier, data }, "latest"];
  return BigInt(await client.request({ method: "eth_call", params })) === 1n;
}

describe("the contract", () => {
  it("agrees with the checker and with all subsets on 600 small cases, at any witness", async () => {
    const seen = new Map();
    const anyWitness = () => ({
      shares: pick([1n, BigInt(1 + below(9)), 2n ** 31n - 1n]),
      stake: BigInt(1 + below(9)) * pick([1n, 2n ** 60n, 2n ** 215n, 2n ** 220n]),
    });
    for (let round = 0; round < 600; round++) {
      const [committee, checked] = smallCase();
      const expected = keepsPromise(committee);
      const { valid } = await verifyCommittee(client, { committee, verifier });
      const arbitrary = await verdictWith(committee, anyWitness(), anyWitness());
      expect([checked, valid, arbitrary], `case ${round}`).toEqual([expected, expected, expected]);
      const kind = `${committee.problem.kind} ${expected}`;
      seen.set(kind, (seen.get(kind) ?? 0) + 1);
    }
    expect([...seen.values()].filter((count) => count >= 40)).toHaveLength(6);
  });

  it("agrees with the checker one share away from tight committees of 60", async () => {
    let refused = 0;
    for (let seed = 0; seed < 60; seed++) {
      const options = randomOptions();
      const tight = reduce(logNormalStakes(60, seed), { ...options, algorithm: "extended" });
      expect(await verifyCommittee(client, { committee: tight, verifier })).toEqual({
        valid: true,
      });
      const shares = tight.validators.map((one) => one.shares);
      shares[0]--;
      shares[below(60)]++;
      const stakes = tight.validators.map((one) => one.stake);
      const [committee, expected] = claimFor(stakes, shares, options);
      const { valid } = await verifyCommittee(client, { committee, verifier });
      expect(valid, `seed ${seed}`).toBe(expected);
      if (!expected) refused++;
    }
    expect(refused).toBeGreaterThan(15);
  });
});

describe.skipIf(!hasSharedData)("on the paper's cells", () => {
  it.each(readExpected("paper"))("accepts auto on $file at $alpha, $beta", async (row) => {
    const committee = reduce(readSharedStakes(row.file), { alpha: row.alpha, beta: row.beta });
    expect(await verifyCommittee(client, { committee, verifier })).toEqual({ valid: true });
  });
});
