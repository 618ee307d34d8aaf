import { createRedactor } from "../http/redact.ts";

export interface Endpoint {
  readonly url?: unknown;
  readonly headers?: HeadersInit;
}

/** Where viem, ethers and our own wrappers keep the address of their node. */
interface ClientInternals {
  readonly endpoint?: Endpoint;
  readonly transport?: Endpoint & {
    readonly fetchOptions?: Endpoint;
    readonly transports?: readonly { readonly value?: ClientInternals["transport"] }[];
  };
  readonly provider?: { _getConnection?(): Endpoint } | null;
}

/** Removes every URL from a message, and any piece of the client's URL or headers that it echoes. */
export function hideCredentials(text: string, client: unknown): string {
  let hidden = text.replace(/\b(https?|wss?):\/\/\S+/gi, "***");
  for (const { url, headers } of endpointsOf((client ?? {}) as ClientInternals)) {
    if (typeof url !== "string" || !URL.canParse(url)) continue;
    hidden = createRedactor(new URL(url), new Headers(headers))(hidden);
  }
  return hidden;
}

function endpointsOf({ endpoint = {}, transport, provider }: ClientInternals): Endpoint[] {
  const transports = [transport, ...(transport?.transports ?? []).map((inner) => inner.value)];
  return [
    endpoint,
    ...transports.map((each) => ({ url: each?.url, headers: each?.fetchOptions?.headers })),
    provider?._getConnection?.() ?? {},
  ];
}
