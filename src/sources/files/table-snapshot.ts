import Fraction from "fraction.js";
import { createSnapshot } from "../../committee/snapshot.ts";
import type { Snapshot } from "../../committee/types.ts";
import { InputError } from "../../core/errors.ts";
import { quote } from "../../core/text.ts";
import { chooseDecimalMark } from "./decimal-mark.ts";
import { confirmCodePage, type DecodedText } from "./decode.ts";
import { parseNumber } from "./number.ts";
import type { StakesFileOptions } from "./options.ts";
import { type ScaledStakes, scaleStakes } from "./scale.ts";
import { collectStakeCells, type StakeCells } from "./stake-cells.ts";
import { chooseStakeColumns } from "./stake-columns.ts";
import { NESTED, type Table } from "./table.ts";
import { endsWithSum } from "./total-row.ts";

export function snapshotFromTable(
  table: Table,
  source: DecodedText,
  options: StakesFileOptions,
): Snapshot {
  if (table.sample.length === 0) {
    const found = table.header ? `a header on line ${table.header.line}, but no` : "no";
    throw new InputError(
      "NO_STAKE",
      `There are no validators: the input has ${found} stakes. Give one stake a line, or a table with the columns id and stake.`,
    );
  }
  const cells = collectStakeCells(table, chooseStakeColumns(table, options), options);
  const { stakes, factor } = scaleWithoutSum(cells, table, options);
  if (table.statedTotal !== undefined) assertTotal(table.statedTotal, { stakes, factor });
  const { ids, lines } = cells;
  const confirm = confirmCodePage(source, options);
  const validators = ids?.map((id, at) => {
    if (id === "") throw unusableId(lines[at], "empty");
    if (id === NESTED && table.syntax === "json") throw unusableId(lines[at], "a list or object");
    confirm(id, lines[at]);
    return { id, stake: stakes[at] };
  });
  if (factor > 1n) options.onNotice?.(`Multiplied every stake by ${factor} to make it whole.`);
  // Minified JSON and one-line lists hold many rows on a line.
  const sharesLine = (at: number): boolean => [lines[at - 1], lines[at + 1]].includes(lines[at]);
  const describeRow = (at: number): string =>
    sharesLine(at) ? `item ${at + 1} (line ${lines[at]})` : `line ${lines[at]}`;
  return createSnapshot(validators ?? stakes, { describeRow });
}

/** A closing row that adds up the others is likely a total, whatever it is labelled. */
function scaleWithoutSum(
  cells: StakeCells,
  table: Table,
  options: StakesFileOptions,
): ScaledStakes {
  const mark = chooseDecimalMark(cells, ["comma", "json"].includes(table.syntax), options);
  const scaled = scaleStakes(cells, mark);
  if (options.totalRow === "keep" || !endsWithSum(scaled.stakes)) return scaled;

  const found = `The last stake, on line ${cells.lines.at(-1)}, is the sum of all the others.`;
  if (options.totalRow === "skip" && !cells.skippedTotal) {
    // A sum has no denominator that its terms lack, so the factor stands.
    for (const column of [cells.ids, cells.lines, scaled.stakes]) column?.pop();
    options.onNotice?.(`${found} Skipped it as a total.`);
  } else if (cells.ids?.at(-1) === "") {
    throw new InputError("TOTAL_ROW", `${found} Pass --total-row skip to leave it out.`);
  } else if (scaled.stakes.length > 3 && !cells.skippedTotal) {
    options.onNotice?.(`${found} If it is a total, pass --total-row skip.`);
  }
  return scaled;
}

function assertTotal(stated: string, { stakes, factor }: ScaledStakes): void {
  const sum = new Fraction(
    stakes.reduce((total, stake) => total + stake, 0n),
    factor,
  );
  if (sum.equals(parseNumber(stated, "point") ?? -1n)) return;
  throw new InputError(
    "TOTAL_MISMATCH",
    `totalStake is ${quote(stated)}, but the stakes add up to ${sum.toFraction()}. Restore the missing validators, or remove totalStake.`,
  );
}

function unusableId(line: number, found: string): InputError {
  return new InputError(
    "INVALID_ID",
    `The id on line ${line} is ${found}. Write one, choose another column with --id-column, or number the rows with --id-column none.`,
  );
}
