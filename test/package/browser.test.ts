import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { logNormalStakes } from "../../scripts/support/random.ts";
import * as stakefold from "../../src/index.ts";
import { hasBrowser, launchBrowser } from "../support/browser.ts";
import { ROOT } from "../support/packed.ts";

const stakes = logNormalStakes(300, 5).map((stake, at) => `${stake * 10n ** 18n + BigInt(at)}`);
const PROGRAM = `["auto", "extended", "swiper", "gcd"].map((algorithm) => stakefold.formatCommittee(
  stakefold.reduce(${JSON.stringify(stakes)}.map((stake, at) => ({ id: "é" + at, stake: BigInt(stake) })),
    { alpha: 1 / 3, beta: "1/2", algorithm }))).join("")`;
const inNode = new Function("stakefold", `return ${PROGRAM}`)(stakefold);

let bundle: string;
beforeAll(async () => {
  const options = {
    bundle: true,
    platform: "browser",
    globalName: "stakefold",
    minify: true,
    write: false,
  } as const;
  const result = await build({
    ...options,
    stdin: { contents: 'export * from "stakefold"', resolveDir: ROOT },
    metafile: true,
  });
  expect(result.warnings).toEqual([]);
  expect(Object.keys(result.metafile.inputs).join()).not.toMatch(/hardhat|ethers|viem|highs/);
  bundle = result.outputFiles[0].text;
});

test("the main entry's bundle gives the same bytes without any of Node's globals", () => {
  expect(runInNewContext(`${bundle};${PROGRAM}`, { TextEncoder })).toBe(inNode);
});

test.skipIf(!hasBrowser)("and the same bytes in Chromium", async () => {
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage();
    await page.addScriptTag({ content: bundle });
    expect(await page.evaluate(PROGRAM)).toBe(inNode);
  } finally {
    await browser.close();
  }
});
