export { type CombinedSignature, combinePartials } from "./combine.ts";
export { type DealtKeys, dealKeys } from "./dealer.ts";
export { QuorumError, type Rejection } from "./errors.ts";
export { formatGroupKey, type GroupKey, parseGroupKey } from "./group-key.ts";
export { formatKeyShare, type KeyShare, parseKeyShare } from "./key-share.ts";
export type { KeyGeneration, OutgoingMessage, Receipt } from "./keygen/key-generation.ts";
export type { KeyGenerationResult } from "./keygen/rounds.ts";
export {
  type KeyGenerationOptions,
  restoreKeyGeneration,
  startKeyGeneration,
} from "./keygen/start.ts";
export { type PartialCheck, type PartialSignature, signPartial, verifyPartial } from "./partial.ts";
export type { KeyOptions } from "./setup.ts";
export { CIPHERSUITE, type Message, signedBytes, verifySignature } from "./signature.ts";
