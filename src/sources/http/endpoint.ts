import { InputError } from "../../core/errors.ts";
import type { HttpOptions } from "./options.ts";
import { createRedactor, decodePercent } from "./redact.ts";

/** A node's address. The secrets live in closures, so logging an endpoint shows none. */
export interface Endpoint {
  readonly host: string;
  locate(path?: string, query?: Readonly<Record<string, string>>): URL;
  headers(): Headers;
  redact(text: string): string;
}

export function createEndpoint(options: HttpOptions): Endpoint {
  const base = parseUrl(options.url);
  const headers = parseHeaders(options.headers ?? {});
  if ((base.username || base.password) && !headers.has("authorization")) {
    const pair = `${decodePercent(base.username)}:${decodePercent(base.password)}`;
    headers.set("authorization", `Basic ${Buffer.from(pair).toString("base64")}`);
  }
  const redact = createRedactor(base, headers);
  base.username = "";
  base.password = "";

  return {
    host: base.host,
    redact,
    headers: () => new Headers(headers),
    locate(path = "", query = {}): URL {
      const url = new URL(base);
      if (path) url.pathname = joinPath(url.pathname, path);
      // Appended as text, since `searchParams` would re-encode a provider's key.
      const parts = [url.search.slice(1), new URLSearchParams(query).toString()];
      url.search = parts.filter(Boolean).join("&");
      return url;
    },
  };
}

/** Providers publish some URLs with the API's version at the end, and some without. */
function joinPath(base: string, path: string): string {
  const trimmed = base.replace(/\/+$/, "");
  const version = /^\/v\d+(?=\/|$)/.exec(path)?.[0];
  return version && trimmed.endsWith(version)
    ? trimmed + path.slice(version.length)
    : trimmed + path;
}

function parseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  throw new InputError(
    "INVALID_URL",
    "The node's URL (not shown, as it may hold a key) is missing or malformed; expected one that starts with http:// or https://.",
  );
}

function parseHeaders(given: Readonly<Record<string, string>>): Headers {
  const headers = new Headers();
  Object.entries(given).forEach(([name, value], at) => {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name) || !isHeaderValue(value)) {
      throw new InputError(
        "INVALID_HEADER",
        `Header ${at + 1} (not shown, as it may hold a key) is malformed; expected a name without spaces and a value of printable ASCII.`,
      );
    }
    headers.set(name, value);
  });
  return headers;
}

function isHeaderValue(value: unknown): boolean {
  return typeof value === "string" && /^[\t -~]*$/.test(value.trim());
}
