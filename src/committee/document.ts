import { LimitError } from "../core/errors.ts";
import { malformed } from "./shape.ts";

/** Just under the longest string that V8 can hold. */
const MAX_DOCUMENT_LENGTH = 500_000_000;
const ROWS_PER_PIECE = 512;
/** Printable ASCII without the quote and the backslash. */
const PLAIN_TEXT = /^[ !#-[\]-~]*$/;

/**
 * The one spelling of a stored document, in pieces: a field or a validator to a line, in ASCII
 * alone, so that no encoding can change it and no id can put control codes on a terminal.
 */
export function* documentPieces<Row>(
  fields: Readonly<Record<string, unknown>>,
  validators: readonly Row[],
  formatRow: (row: Row) => string,
): Generator<string> {
  const present = Object.entries(fields).filter(([, value]) => value !== undefined);
  const lines = present.map(([name, value]) => `  "${name}": ${inlineJson(value)},\n`);
  yield `{\n${lines.join("")}  "validators": [\n`;
  for (let start = 0; start < validators.length; start += ROWS_PER_PIECE) {
    const rows = validators.slice(start, start + ROWS_PER_PIECE).map(formatRow);
    yield `${start === 0 ? "" : ",\n"}    ${rows.join(",\n    ")}`;
  }
  yield "\n  ]\n}\n";
}

export function joinDocument(pieces: Iterable<string>): string {
  let text = "";
  for (const piece of pieces) {
    if (text.length + piece.length > MAX_DOCUMENT_LENGTH) {
      throw new LimitError(
        "DOCUMENT_TOO_LARGE",
        `The file would pass the limit of ${MAX_DOCUMENT_LENGTH} bytes. Group validators by operator, or use shorter ids.`,
      );
    }
    text += piece;
  }
  return text;
}

/** JSON on one line and in ASCII, with bigints as decimal strings. */
export function inlineJson(value: unknown): string {
  if (typeof value === "bigint") return `"${value}"`;
  if (typeof value === "string") {
    return PLAIN_TEXT.test(value)
      ? `"${value}"`
      : JSON.stringify(value).replace(/[^ -~]/g, escapeUnit);
  }
  if (Array.isArray(value)) return `[${value.map(inlineJson).join(", ")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const present = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{ ${present.map(([name, field]) => `${inlineJson(name)}: ${inlineJson(field)}`).join(", ")} }`;
}

function escapeUnit(unit: string): string {
  return `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

export function parseDocument(subject: "committee" | "snapshot", text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\ufeff/, ""));
  } catch {
    // The parser's own message quotes the file, which may be the wrong one and hold a secret.
    const isEmpty = typeof text === "string" && text.trim() === "";
    throw malformed(subject, isEmpty ? "it is empty" : "it is not complete JSON");
  }
}
