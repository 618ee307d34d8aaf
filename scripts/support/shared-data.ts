import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** Real stakes, recorded replies and published totals lie beside the project, not in it. */
export function sharedPath(relative: string): string {
  return fileURLToPath(new URL(`../../../shared/${relative}`, import.meta.url));
}

export const hasSharedData: boolean = existsSync(sharedPath("expected/paper.tsv"));

export function readSharedStakes(file: string): bigint[] {
  return readFileSync(sharedPath(`stakes/${file}`), "utf8")
    .trim()
    .split(/\s+/)
    .map(BigInt);
}

/** The rows of `expected/NAME.tsv` by column name; none where the data is absent. */
export function readExpected(name: string): Record<string, string>[] {
  if (!hasSharedData) return [];
  const text = readFileSync(sharedPath(`expected/${name}.tsv`), "utf8");
  const [header, ...rows] = text
    .trim()
    .split("\n")
    .map((line) => line.split("\t"));
  return rows.map((row) => Object.fromEntries(header.map((column, at) => [column, row[at]])));
}
