interface Endpoint {
  readonly url?: unknown;
  readonly headers?: HeadersInit;
}

/** Where viem and ethers keep the address of their node. */
interface ClientInternals {
  readonly transport?: Endpoint & {
    readonly fetchOptions?: Endpoint;
    readonly transports?: readonly { readonly value?: ClientInternals["transport"] }[];
  };
  readonly provider?: { _getConnection?(): Endpoint } | null;
}

// Shorter pieces, such as `v3` or `rpc`, are no keys, and hiding them would garble the message.
const MIN_SECRET_LENGTH = 6;

/** Removes every URL from a message, and any piece of the client's URL or headers that it echoes. */
export function hideCredentials(text: string, client: unknown): string {
  return endpointsOf((client ?? {}) as ClientInternals)
    .flatMap(secretsOf)
    .sort((a, b) => b.length - a.length)
    .reduce(
      (hidden, secret) => hidden.replaceAll(secret, "[hidden]"),
      text.replace(/\b(https?|wss?):\/\/\S+/gi, "[URL]"),
    );
}

function endpointsOf({ transport, provider }: ClientInternals): Endpoint[] {
  const transports = [transport, ...(transport?.transports ?? []).map((inner) => inner.value)];
  return [
    ...transports.map((each) => ({ url: each?.url, headers: each?.fetchOptions?.headers })),
    provider?._getConnection?.() ?? {},
  ];
}

function secretsOf({ url, headers }: Endpoint): string[] {
  const pieces = [...new Headers(headers).values()].flatMap((value) => value.split(" "));
  if (typeof url === "string" && URL.canParse(url)) {
    const { username, password, pathname, search, searchParams } = new URL(url);
    pieces.push(username, password, ...`${pathname}${search}`.split(/[/?&=]/));
    pieces.push(...searchParams.values());
  }
  return pieces.filter((piece) => piece.length >= MIN_SECRET_LENGTH);
}
