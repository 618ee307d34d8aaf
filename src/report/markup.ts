import { printable } from "../core/text.ts";

/** Text that is already HTML. Whatever else goes into a template is escaped. */
export class Markup {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

type Part = Markup | string | number | bigint | false | undefined | readonly Part[];

export function html(template: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(
    parts.reduce<string>((text, part, at) => text + render(part) + template[at + 1], template[0]),
  );
}

function render(part: Part): string {
  if (part instanceof Markup) return part.text;
  if (Array.isArray(part)) return part.map(render).join("");
  if (part === false || part === undefined) return "";
  // Marks that hide or reorder text could make one id pass for another.
  return printable(String(part)).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
}
