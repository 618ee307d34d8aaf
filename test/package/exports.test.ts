import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { runCli } from "../support/cli.ts";

// Whatever is listed here has been promised to users: add lines, never remove one.
test("the exports of every entry point", async () => {
  const lines: string[] = [];
  for (const [entry, target] of Object.entries(manifest.exports)) {
    const source = target.default?.replace(/^\.\/dist\/(.*)\.js$/, "../../src/$1.ts");
    const names = source ? Object.keys(await import(source)).sort() : [target];
    lines.push(...names.map((name) => `${entry} ${name}\n`));
  }
  await expect(lines.join("")).toMatchFileSnapshot("golden/exports.txt");
});

test("the flags of every command", async () => {
  const lines: string[] = [];
  for (const command of ["reduce", "verify", "fetch", "watch", "explore", "report"]) {
    const { stdout } = await runCli([command, "--help"]);
    const flags = [...stdout.matchAll(/^ {2}(--[a-z-]+)/gm)].map(([, flag]) => flag).sort();
    lines.push(...flags.map((flag) => `${command} ${flag}\n`));
  }
  await expect(lines.join("")).toMatchFileSnapshot("golden/flags.txt");
});
