import { InputError } from "../../core/errors.ts";

/** By content, since standard input has no extension. A title such as "[Export]" is not JSON. */
export function detectSyntax(text: string): "json" | "delimited" {
  if (/^\s*<(?:!doctype|html|\?xml)/i.test(text)) {
    throw new InputError(
      "NOT_TEXT",
      "The input is an HTML or XML page, such as a server sends for an error. Save the data as CSV or JSON.",
    );
  }
  return /^\s*(?:\{|\[\s*(?:[[\]{"'\d-]|null|$))/.test(text) ? "json" : "delimited";
}
