import { expect, it } from "vitest";
import { runCli } from "../support/cli.ts";

const input = "30 23 19 16 12 11 10 5 3 3 1 1";
const explore = (...flags) => runCli(["explore", "-", ...flags], { input });

it("prints a table that marks optima, missing gaps and cells past the limit", async () => {
  const flags = ["--alpha", "3/10,0.33,2/5", "--beta", "1/3", "--max-shares", "12"];
  const [{ code, stdout }, json] = await Promise.all([
    explore(...flags),
    explore(...flags, "--json"),
  ]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^3\/10 +10\*\n0\.33 +over\n2\/5 +-\n/m);
  expect(stdout).toContain("--max-shares");
  expect(JSON.parse(json.stdout).cells).toMatchObject([
    { alpha: "3/10", beta: "1/3", totalShares: 10, optimal: true },
    { alpha: "33/100", error: { code: "TOO_MANY_SHARES" } },
  ]);
});

it("answers a budget with an alpha that reduce keeps to, and cannot raise", async () => {
  const { stdout } = await explore("--budget", "5", "--beta", "1/2");
  const [, alpha] = /^1\/2 +(\S+) +\d+ +\d+ +yes$/m.exec(stdout);
  const totalAt = async (ratio) => {
    const result = await runCli(["reduce", "-", "--alpha", ratio, "--beta", "1/2", "--json"], {
      input,
    });
    return JSON.parse(result.stdout).totalShares;
  };
  const [at, above] = await Promise.all([
    totalAt(alpha),
    totalAt((Number(alpha) + 1e-6).toFixed(6)),
  ]);
  expect(at).toBeLessThanOrEqual(5);
  expect(above).toBeGreaterThan(5);
});

it.each([
  [["--budget", "5", "--alpha", "1/3"], /cannot be used with/],
  [["--alpha", "2/3", "--beta", "1/2"], /must be below beta/],
])("refuses %j", async (flags, message) => {
  expect(await explore(...flags)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
});
