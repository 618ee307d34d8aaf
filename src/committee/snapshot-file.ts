import { documentPieces, inlineJson, joinDocument, parseDocument } from "./document.ts";
import { snapshotSchema } from "./shape.ts";
import { createSnapshot } from "./snapshot.ts";
import type { Snapshot, Validator } from "./types.ts";

/** The snapshot's file. Equal snapshots give equal bytes. */
export function formatSnapshot(snapshot: Snapshot): string {
  const { validators, ...fields } = createSnapshot(snapshot);
  const formatRow = ({ id, stake }: Validator): string =>
    `{ "id": ${inlineJson(id)}, "stake": "${stake}" }`;
  return joinDocument(documentPieces(fields, validators, formatRow));
}

export function parseSnapshot(text: string): Snapshot {
  const snapshot = parseDocument(snapshotSchema, text, "snapshot");
  return createSnapshot(snapshot, { describeRow: (index) => `validators.${index}` });
}
