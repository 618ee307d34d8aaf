import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { type LocalNode, startLocalNode } from "../../scripts/support/local-node.ts";
import { logNormalStakes } from "../../scripts/support/random.ts";
import { reduce } from "../../src/committee/reduce.ts";
import { LimitError } from "../../src/core/errors.ts";
import { deployCommitteeVerifier, type EvmClient, verifyCommittee } from "../../src/evm/index.ts";
import { addressAt, plainProvider, RATIOS, SIGNERS } from "./support.ts";

const committee = reduce(logNormalStakes(40, 1), RATIOS);
const equalStakes = (count) => reduce(Array(count).fill(5n), { ...RATIOS, algorithm: "extended" });
const withShares = (sharesAt) => ({
  ...committee,
  validators: committee.validators.map((one, at) => ({ ...one, shares: sharesAt(at) })),
});
const tampered = withShares((at) => (at === 39 ? committee.totalShares : 0));
// Its calldata costs about 30,000 gas, and only the table shows that it is valid.
const dear = reduce([30n, 23n, 19n, 16n, 12n, 11n, 10n, 5n, 3n, 3n, 1n, 1n], {
  alpha: "3/10",
  beta: "1/3",
});
const unreachable = { request: () => Promise.reject(new Error("The node was asked.")) };

describe.each(["hardhat", "anvil"])("verifyCommittee on %s", (kind) => {
  let node: LocalNode;
  let client: EvmClient;
  let verifier: string;

  beforeAll(async () => {
    node = await startLocalNode(kind);
    client = plainProvider(node.url);
    verifier = (await deployCommitteeVerifier(client, { account: addressAt(1) })).address;
  });
  afterAll(() => node.stop());

  const withoutOverrides = (how) => ({
    request({ method, params }) {
      if (params.length === 3 && how === "refuses") {
        throw Object.assign(new Error("too many arguments"), { code: -32602 });
      }
      return client.request({ method, params: params.slice(0, 2) });
    },
  });

  it.each(Object.keys(SIGNERS))("gives both verdicts and the limit through %s", async (name) => {
    const [signer] = await SIGNERS[name](node.url);
    for (const where of [{}, { verifier }]) {
      expect(await verifyCommittee(signer, { committee, ...where })).toEqual({ valid: true });
      expect(await verifyCommittee(signer, { committee: tampered, ...where })).toEqual({
        valid: false,
        reason: expect.stringContaining("coalition"),
      });
      const wrong = await verifyCommittee(signer, {
        committee: { ...committee, threshold: 1 },
        ...where,
      });
      expect(wrong.reason).toContain(`derives ${committee.threshold}`);
      const starved = verifyCommittee(signer, { committee: dear, gasCap: 35_000n, ...where });
      await expect(starved).rejects.toMatchObject({ name: "LimitError", code: "TOO_COSTLY" });
    }
  });

  it.each([
    ["totalShares", { ...committee, totalShares: committee.totalShares + 1 }, /counts/],
    ["totalStake", { ...committee, totalStake: committee.totalStake - 1n }, /add up/],
    ["no shares", withShares(() => 0), /no shares/],
    ["no validators", { ...committee, validators: [] }, /no stake/],
  ])("refuses a false claim: %s", async (_, claimed, reason) => {
    const result = await verifyCommittee(client, { committee: claimed });
    expect(result).toEqual({ valid: false, reason: expect.stringMatching(reason) });
  });

  it("counts unlisted stake in the total", async () => {
    const alone = reduce([10n], RATIOS);
    const diluted = { ...alone, unlistedStake: 20n, totalStake: 30n };
    expect((await verifyCommittee(client, { committee: alone })).valid).toBe(true);
    expect((await verifyCommittee(client, { committee: diluted })).valid).toBe(false);
  });

  it.each(["refuses", "ignores"])(
    "needs no deployment on a node that %s overrides",
    async (how) => {
      const limited = withoutOverrides(how);
      expect(await verifyCommittee(limited, { committee })).toEqual({ valid: true });
      expect((await verifyCommittee(limited, { committee: tampered })).valid).toBe(false);
      const wrong = await verifyCommittee(limited, { committee: { ...committee, threshold: 1 } });
      expect(wrong.reason).toContain("derives");
      const starved = verifyCommittee(limited, { committee, gasCap: 600_000n });
      await expect(starved).rejects.toMatchObject({ code: "TOO_COSTLY" });
      const large = equalStakes(3000);
      expect(await verifyCommittee(client, { committee: large })).toEqual({ valid: true });
      await expect(verifyCommittee(limited, { committee: large })).rejects.toMatchObject({
        code: "VERIFIER_NEEDED",
      });
    },
  );

  it("gives no verdict from an address that is no verifier", async () => {
    const address = `0x${"77".repeat(20)}`;
    // No code, an answer of 7, a bare revert as a token's, and a revert with an unknown error.
    for (const code of ["0x", "0x60075f5260205ff3", "0x5f5ffd", "0x60075f5260205ffd"]) {
      await client.request({ method: "hardhat_setCode", params: [address, code] });
      await expect(verifyCommittee(client, { committee, verifier: address })).rejects.toMatchObject(
        {
          code: "NO_CONTRACT",
          message: expect.stringContaining(`no CommitteeVerifier at ${address}`),
        },
      );
    }
  });
});

describe("before the node is asked", () => {
  it.each([
    ["STAKE_TOO_LARGE", () => reduce([2n ** 255n - 1n, 2n ** 254n, 1n], RATIOS)],
    ["RATIO_TOO_FINE", () => reduce([1n], { alpha: `1/${2n ** 128n}`, beta: "1/2" })],
    ["TOO_MANY_SHARES", () => withShares(() => 2 ** 31)],
    ["TOO_COSTLY", () => equalStakes(70_000)],
  ])("%s is a limit, not a verdict", async (code, make) => {
    const error = await verifyCommittee(unreachable, { committee: make() }).catch(
      (thrown) => thrown,
    );
    expect(error).toBeInstanceOf(LimitError);
    expect(error.code).toBe(code);
  });

  it.each([
    ["NOT_A_COMMITTEE", { committee: undefined }],
    ["INVALID_OPTION", { committee: withShares(() => -1) }],
    ["INVALID_OPTION", { committee, gasCap: 0n }],
    ["INVALID_ADDRESS", { committee, verifier: "0x12" }],
    ["CANCELLED", { committee, signal: AbortSignal.abort() }],
  ])("refuses with %s", async (code, params) => {
    await expect(verifyCommittee(unreachable, params)).rejects.toMatchObject({ code });
  });
});
