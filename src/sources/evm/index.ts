export type { EvmClient } from "./connection.ts";
export type { ContractDescription } from "./description/schema.ts";
export type { EvmSourceOptions } from "./options.ts";
export { evmSource } from "./source.ts";
