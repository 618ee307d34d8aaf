export {
  abi as committeeRegistryAbi,
  bytecode as committeeRegistryBytecode,
} from "./generated/CommitteeRegistry.ts";
export {
  abi as committeeVerifierAbi,
  bytecode as committeeVerifierBytecode,
} from "./generated/CommitteeVerifier.ts";
export {
  abi as stakeRegistryAbi,
  bytecode as stakeRegistryBytecode,
} from "./generated/StakeRegistry.ts";
export {
  abi as votesStakeSourceAbi,
  bytecode as votesStakeSourceBytecode,
} from "./generated/VotesStakeSource.ts";
