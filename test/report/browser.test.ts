import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { logNormalStakes } from "../../scripts/support/random.ts";
import { reduce } from "../../src/committee/reduce.ts";
import { createSnapshot } from "../../src/committee/snapshot.ts";
import { formatReport } from "../../src/report/page.ts";
import { hasBrowser, launchBrowser } from "../support/browser.ts";
import { scratchFolder } from "../support/cli.ts";

const HOSTILE = [
  "</script><script>document.title='run'</script>",
  "<img src=x onerror=\"document.title='run'\">",
  "</template></table><h1>&amp;<!--",
  "$& \u202egpj.exe",
];
const SHOWN = HOSTILE.map((id) => id.replace("\u202e", "\\u{202e}"));
const folder = scratchFolder();

/** How many pixels of each canvas have the colour of the shares' series. */
function countSeriesPixels(canvases) {
  return canvases.map((canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, at) => at % 4 === 0 && red === 0x12 && data[at + 2] === 0x73).length;
  });
}

describe.skipIf(!hasBrowser)("the report in Chromium", () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());

  it.each([
    ["restriction", "1/3", "1/2", 4],
    ["qualification", "2/3", "1/2", 100],
    ["separation", "1/3", "2/3", 1000],
  ])(
    "draws %s on a phone, keeps ids as text and asks for nothing",
    async (problem, alpha, beta, count) => {
      const others = logNormalStakes(count, 1).map((stake, at) => ({ id: `v${at}`, stake }));
      const hostile = HOSTILE.map((id) => ({ id, stake: 1n }));
      const snapshot = createSnapshot([...others, ...hostile], {
        origin: { chain: "evm", caveat: HOSTILE[1] },
      });
      const path = join(folder, `${problem}.html`);
      writeFileSync(
        path,
        formatReport(reduce(snapshot, { problem, alpha, beta, algorithm: "extended" })),
      );

      const page = await browser.newPage({ viewport: { width: 360, height: 740 } });
      const [complaints, requests] = [[], []];
      page.on("console", (message) => complaints.push(message.text()));
      page.on("pageerror", (error) => complaints.push(error.message));
      page.on("request", (request) => requests.push(request.url()));
      await page.goto(pathToFileURL(path).href);

      const pixels = await page.locator("canvas").evaluateAll(countSeriesPixels);
      expect(pixels.map((found) => found > 100)).toEqual([true, true]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);

      const none = page.locator(".roster").last();
      while (await none.getByRole("button").isVisible()) await none.getByRole("button").click();
      const ids = none.locator("td:nth-child(2)");
      expect((await ids.allTextContents()).slice(-4).sort()).toEqual([...SHOWN].sort());
      if (count > 4) {
        await none.getByRole("searchbox").fill("ONERROR");
        expect(await ids.allTextContents()).toEqual([SHOWN[1]]);
      }
      expect(await page.locator("img, h1").count()).toBe(1);
      expect(await page.title()).toMatch(/^Committee 0x/);
      expect(complaints).toEqual([]);
      expect(requests).toEqual([pathToFileURL(path).href]);

      // Even markup that got past the escaping would not run.
      await expect(page.addScriptTag({ content: "document.title = 'run'" })).rejects.toThrow();
      expect(await page.title()).not.toBe("run");
      await page.close();
    },
  );
});
