import { expect, test } from "vitest";
import { reduce } from "../../src/index.ts";
import { caseGenerator } from "../support/oracle.ts";

// A difference here forks validators on different releases. Never update these files to pass.
// `lp` is left out: its output may depend on the solver's version.
test.each(["auto", "sweep", "exact", "extended", "faster", "swiper", "gcd", "bounded"] as const)(
  "%s gives its golden vectors",
  async (algorithm) => {
    const generate = caseGenerator(2026);
    const lines: string[] = [];
    const sizes = [...Array.from({ length: 60 }, (_, run) => 2 + (run % 20)), 40, 60, 80, 100];
    for (const size of algorithm === "exact" || algorithm === "bounded"
      ? sizes
      : [...sizes, 1500, 4000]) {
      const stakes = generate.stakes(size);
      const terms = generate.promise(size > 100 ? ["restriction"] : undefined);
      if (terms.problem === "separation" && ["exact", "gcd", "bounded"].includes(algorithm))
        continue;
      const { totalShares, lowerBound, hash } = reduce(stakes, { ...terms, algorithm });
      lines.push([size, ...Object.values(terms), totalShares, lowerBound, hash].join(" "));
    }
    await expect(`${lines.join("\n")}\n`).toMatchFileSnapshot(`golden/${algorithm}.txt`);
  },
);

test("a search that runs out of nodes ends at its golden lower bounds", async () => {
  const generate = caseGenerator(7);
  const stakes = Array.from({ length: 38 }, () => BigInt(500 + generate.below(500)));
  const lines = [300, 3000, 30_000, 300_000].map((maxNodes) => {
    const { totalShares, lowerBound, optimal } = reduce(stakes, {
      alpha: "0.345",
      beta: "0.35",
      algorithm: "exact",
      maxNodes,
    });
    return `${maxNodes} ${totalShares} ${lowerBound} ${optimal}\n`;
  });
  await expect(lines.join("")).toMatchFileSnapshot("golden/out-of-nodes.txt");
});
