import { LosslessNumber } from "lossless-json";

export interface ErrorBody {
  readonly code?: string;
  readonly text: string;
}

/** A field of a JSON value of unknown shape. */
export function field(json: unknown, name: string): unknown {
  const has = typeof json === "object" && json !== null && Object.hasOwn(json, name);
  return has ? (json as Record<string, unknown>)[name] : undefined;
}

/** The error in a JSON-RPC or GraphQL reply, which may come with HTTP 200 and partial data. */
export function findError(json: unknown): ErrorBody | undefined {
  const errors = field(json, "errors");
  const error = Array.isArray(errors) ? errors[0] : field(json, "error");
  if (error === undefined || error === null) return undefined;
  // Lodestar has put the status text under `error`, beside the real message.
  return typeof error === "string"
    ? { text: joinTexts([error, field(json, "message")]) }
    : readErrorBody(error);
}

/** The code and words of an error object, in any of the shapes that the chains use. */
export function readErrorBody(json: unknown): ErrorBody {
  const error: unknown = Array.isArray(json) ? json[0] : json;
  const codes = [
    field(error, "error_code"),
    field(error, "code"),
    field(field(error, "extensions"), "code"),
  ];
  const code = codes.find(
    (one) => one instanceof LosslessNumber || ["string", "number"].includes(typeof one),
  );
  const text = joinTexts(["message", "data", "id", "msg"].map((name) => field(error, name)));
  return { code: code === undefined ? undefined : String(code), text };
}

function joinTexts(parts: readonly unknown[]): string {
  return parts.filter((part) => typeof part === "string" && part !== "").join(": ");
}
