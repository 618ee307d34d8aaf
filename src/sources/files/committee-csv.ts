import type { Committee } from "../../committee/types.ts";
import { COMMITTEE_COLUMNS, escapeId } from "./id-cell.ts";

/** One row for each validator. No id becomes a formula, and the text reads back as stakes. */
export function formatCommitteeCsv(committee: Pick<Committee, "validators">): string {
  const rows = committee.validators.map(
    ({ id, stake, shares, firstShare }) =>
      `${quoteCell(escapeId(id))},${stake},${shares},${firstShare}\n`,
  );
  return `${COMMITTEE_COLUMNS.join(",")}\n${rows.join("")}`;
}

function quoteCell(cell: string): string {
  return /[",;|\s]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}
