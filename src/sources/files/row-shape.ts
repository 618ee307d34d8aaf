import { InputError } from "../../core/errors.ts";
import { quote } from "../../core/text.ts";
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
  const assertUnsplit = splitNumberCheck(value);
  return ({ line, cells }) => {
    if (syntax === "comma") assertUnsplit({ line, cells });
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

/** Where rows leave out their last cells, "1,234" spills into them and still fits the header. */
function splitNumberCheck(value: number): (row: Row) => void {
  let shortest: Row | undefined;
  let split: Row | undefined;
  return (row) => {
    const { length, [value]: head, [value + 1]: tail = "" } = row.cells;
    if (head && length < (shortest?.cells.length ?? Infinity)) shortest = row;
    const maySpill = /^\d{3}(?!\d)/.test(tail) && /^\p{Sc}?[1-9]\d{0,2}$/u.test(head);
    if (maySpill && length > (split?.cells.length ?? 0)) split = row;
    if (!split || !shortest || split.cells.length <= shortest.cells.length) return;
    const number = split.cells.slice(value, value + 2).join(",");
    throw new InputError(
      "MALFORMED_TABLE",
      `Line ${split.line} has ${split.cells.length} cells, but line ${shortest.line} has ${shortest.cells.length}, so ${quote(number)} may be one number. If it is, put quotes around it. If not, give every row all its cells.`,
    );
  };
}
