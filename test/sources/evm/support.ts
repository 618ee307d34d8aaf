import { JsonRpcProvider } from "ethers";
import { createPublicClient, http } from "viem";
import { afterAll, beforeAll } from "vitest";
import { type DevChain, devChain } from "../../../scripts/support/dev-chain.ts";
import { type LocalNode, startLocalNode } from "../../../scripts/support/local-node.ts";
import { createRpcProvider } from "../../../src/sources/http/rpc-provider.ts";

export const CLIENTS = {
  viem: (url: string) => createPublicClient({ transport: http(url, { retryCount: 0 }) }),
  ethers: (url: string) => new JsonRpcProvider(url, 31337, { staticNetwork: true }),
  "EIP-1193": (url: string) => createRpcProvider({ url, retries: 0 }),
};

/** A node for the tests of the calling block. Its fields are set once they run. */
export function useNode(kind: "hardhat" | "anvil") {
  const node = {} as LocalNode & { chain: DevChain };
  beforeAll(async () => {
    Object.assign(node, await startLocalNode(kind));
    node.chain = devChain(node.url);
  });
  afterAll(() => node.stop());
  return node;
}

/** A client whose every request goes through `handle`, which may pass it on with `next`. */
export function intercept(chain: DevChain, handle) {
  return {
    request: async ({ method, params }) =>
      handle({ method, params, next: (other = params) => chain.request(method, other) }),
  };
}

export const refusal = (message: string) => Object.assign(new Error(message), { code: -32000 });
export const account = (number: number) => `0x${number.toString(16).padStart(40, "0")}` as const;
export const stakesOf = ({ validators }) =>
  Object.fromEntries(validators.map(({ id, stake }) => [id, stake]));
