import type Fraction from "fraction.js";
import { InputError, LimitError } from "../core/errors.ts";
import { formatRatio, parseRatio } from "../core/ratio.ts";
import { quote } from "../core/text.ts";

const MAX_RATIOS = 100;

/** Reads ratios and `from:to:step` ranges between commas, such as `0.1:0.3:0.05,1/3`, rising. */
export function parseRatioList(name: string, text: string): Fraction[] {
  const ratios = new Map<string, Fraction>();
  for (const item of text.split(",")) {
    for (const ratio of expand(name, item)) {
      if (ratios.set(formatRatio(ratio), ratio).size <= MAX_RATIOS) continue;
      throw new LimitError(
        "TOO_MANY_RATIOS",
        `${name} is ${quote(text)}, which passes the limit of ${MAX_RATIOS} values. Take a larger step.`,
      );
    }
  }
  return [...ratios.values()].sort((a, b) => a.compare(b));
}

function* expand(name: string, item: string): Generator<Fraction> {
  const parts = item.split(":").map((part) => parseRatio(name, part));
  if (parts.length === 1) return yield parts[0];
  const [from, to, step] = parts;
  if (parts.length !== 3 || from.gt(to)) {
    throw new InputError(
      "INVALID_RATIO",
      `${name} has the range ${quote(item)}. Write it as from:to:step, rising, like "0.2:0.4:0.05".`,
    );
  }
  for (let ratio = from; ratio.lte(to); ratio = ratio.add(step)) yield ratio;
}

/** Exact, and as people write it: "1/3" and "3/10", but "0.35" and "0.412371". */
export function spellRatio(ratio: Fraction): string {
  if (ratio.d <= 10n) return formatRatio(ratio);
  for (let digits = 2; digits < 78; digits++) {
    const scaled = ratio.n * 10n ** BigInt(digits);
    if (scaled % ratio.d === 0n) return `0.${String(scaled / ratio.d).padStart(digits, "0")}`;
  }
  return formatRatio(ratio);
}
