import { MAX_VALIDATORS } from "../../core/stakes.ts";
import { ReplyFault } from "./fault.ts";

export interface Page<Row> {
  readonly rows: readonly Row[];
  /** Absent or empty on the last page. */
  readonly next?: string | null;
}

const MOST_PAGES = 10_000;

/** Follows a cursor to the end of a list, and refuses a list that has none. */
export async function readPages<Row>(
  readPage: (cursor: string | undefined) => Promise<Page<Row>>,
): Promise<Row[]> {
  const rows: Row[] = [];
  const seen = new Set<string>();
  for (let cursor: string | undefined; ; ) {
    const page = await readPage(cursor);
    for (const row of page.rows) rows.push(row);
    if (!page.next) return rows;
    if (seen.has(page.next)) throw new ReplyFault("BAD_REPLY", "its pages run in a circle");
    if (seen.size >= MOST_PAGES || rows.length > MAX_VALIDATORS) {
      throw new ReplyFault(
        "BAD_REPLY",
        `its list goes on past the limit of ${MOST_PAGES} pages or ${MAX_VALIDATORS} rows`,
      );
    }
    cursor = page.next;
    seen.add(cursor);
  }
}
