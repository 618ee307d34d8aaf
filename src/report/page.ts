import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { assertValid } from "../committee/check.ts";
import type { Committee } from "../committee/types.ts";
import { chartData } from "./chart-data.ts";
import { coalitionCurve } from "./curve.ts";
import { html, Markup } from "./markup.ts";
import { curveSection, detailsSection, summarySection, validatorSections } from "./sections.ts";
import { STYLE } from "./style.ts";

/** One page that needs no network. Throws for an invalid committee, which gets no page at all. */
export function formatReport(committee: Committee): string {
  assertValid(committee);
  const curve = coalitionCurve({
    stakes: committee.validators.map(({ stake }) => stake),
    shares: committee.validators.map(({ shares }) => shares),
  });
  const data = JSON.stringify(chartData(committee, curve)).replaceAll("<", "\\u003c");
  const style = readUplot("dist/uPlot.min.css") + STYLE;
  const library = `/*\n${readUplot("LICENSE")}*/\n${readUplot("dist/uPlot.iife.min.js")}`;
  const modules = [readScript("charts.js"), readScript("roster.js")];

  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${securityPolicy(style, [library, ...modules])}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Committee ${committee.hash.slice(0, 10)}: stakefold report</title>
<link rel="icon" href="data:,">
<style>${new Markup(style)}</style>
</head>
<body>
<main>
${summarySection(committee)}
${curveSection(committee, curve)}
${validatorSections(committee)}
${detailsSection(committee)}
</main>
<script type="application/json" id="chart-data">${new Markup(data)}</script>
<script>${new Markup(library)}</script>
${modules.map((source) => html`<script type="module">${new Markup(source)}</script>\n`)}</body>
</html>
`.text;
}

/** Only the page's own style and scripts apply, and nothing can be fetched or sent. */
function securityPolicy(style: string, scripts: readonly string[]): Markup {
  const allow = (source: string): string =>
    `'sha256-${createHash("sha256").update(source).digest("base64")}'`;
  return new Markup(
    `default-src 'none'; script-src ${scripts.map(allow).join(" ")}; style-src ${allow(style)}; img-src data:; base-uri 'none'; form-action 'none'`,
  );
}

function readUplot(file: string): string {
  return readSource(createRequire(import.meta.url).resolve(`uplot/${file}`));
}

function readScript(name: string): string {
  return readSource(new URL(`./browser/${name}`, import.meta.url));
}

// A browser hashes a script after it has turned each line end into `\n`.
function readSource(path: string | URL): string {
  return readFileSync(path, "utf8").replace(/\r\n?/g, "\n");
}
