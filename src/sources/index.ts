export * from "./chains/index.ts";
export * from "./evm/index.ts";
export * from "./files/index.ts";
export { type Grouping, type GroupOptions, groupSnapshot, groupSource } from "./group.ts";
export type { HttpOptions } from "./http/options.ts";
export {
  createRpcProvider,
  type RpcProvider,
  type RpcProviderOptions,
} from "./http/rpc-provider.ts";
export type { FetchOptions, SourceCallOptions, StakeSource } from "./source.ts";
