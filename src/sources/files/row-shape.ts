import { InputError } from "../../core/errors.ts";
import { DELIMITER_MARKS } from "./split-rows.ts";
import type { Row, Table } from "./table.ts";

/**
 * Gives a check that a row's cells lie under their columns. An unquoted "1,234" would otherwise
 * be read as 1, with 234 in a column that nobody looks at.
 */
export function rowShapeCheck(
  { header, sample, syntax }: Table,
  value: number,
): (row: Row) => void {
  const model = header ?? sample[0];
  const width = model.cells.length;
  return ({ line, cells }) => {
    if (cells.length === width) return;
    const spills = cells.slice(width).some(Boolean) || /^\d/.test(cells[value + 1] ?? "");
    // Spaces cannot mark an empty cell, so a short row may have lost any of its cells.
    if (cells.length > width ? !spills : syntax !== "space" || cells.length === 1) return;
    const advice =
      syntax === "json"
        ? "Give every row the same items."
        : `Put quotes around a cell that holds "${DELIMITER_MARKS[syntax]}", or name another delimiter with --delimiter.`;
    throw new InputError(
      "MALFORMED_TABLE",
      `Line ${line} has ${cells.length} cells, but line ${model.line} has ${width}. ${advice}`,
    );
  };
}
