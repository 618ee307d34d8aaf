import { bls12_381 } from "@noble/curves/bls12-381.js";
import { type Address, concat, encodeFunctionData, hexToBytes, toHex } from "viem";
import { reduce } from "../../../src/committee/reduce.ts";
import type { Validator } from "../../../src/committee/types.ts";
import {
  committeeRegistryAbi as abi,
  attestGroupKey,
  deployCommitteeRegistry,
  deployVotesStakeSource,
  submitCommittee,
  verifySignature,
} from "../../../src/evm/index.ts";
import { expandSignature } from "../../../src/evm/points.ts";
import * as VotesToken from "../../../test/generated/VotesToken.ts";
import { devChain } from "../../support/dev-chain.ts";
import { deployStaking } from "../../support/staking.ts";
import { type Chain, defaultChain } from "./chain.ts";

export type SourceKind = "StakeRegistry" | "VotesStakeSource";

export interface SubmissionGas {
  readonly holders: number;
  readonly submit: number;
  /** A transaction that calls `sharesOf` for the last holder. */
  readonly lookup: number;
}

const RATIOS = { alpha: "1/3", beta: "1/2" };
const WINDOW = 1000;

export async function measureSubmission(
  kind: SourceKind,
  validators: readonly Validator[],
): Promise<SubmissionGas> {
  const chain = await defaultChain();
  const { registry, epoch, gasUsed, holders } = await finalCommittee(chain, kind, validators);
  const args = [epoch, holders[holders.length - 1]] as const;
  const lookup = await chain.send(
    registry,
    encodeFunctionData({ abi, functionName: "sharesOf", args }),
  );
  return { holders: holders.length, submit: Number(gasUsed), lookup: Number(lookup.gasUsed) };
}

/** The dearest attestation checks the key and stores it. The message has 32 bytes. */
export async function measureKey(): Promise<{ attest: number; verify: number }> {
  const chain = await defaultChain();
  const { client, account } = chain;
  const validators = [{ id: account, stake: 1n }];
  const { registry, epoch, hash } = await finalCommittee(chain, "StakeRegistry", validators);
  const bls = bls12_381.longSignatures;
  const secret = new Uint8Array(32).fill(7);
  const publicKey = toHex(bls.getPublicKey(secret).toBytes());
  const attested = await attestGroupKey(client, { registry, epoch, publicKey, account });

  const message = toHex(new Uint8Array(32).fill(255));
  const signature = toHex(
    bls.sign(bls.hash(hexToBytes(concat([hash, message]))), secret).toBytes(),
  );
  if (!(await verifySignature(client, { registry, epoch, message, signature }))) {
    throw new Error("The registry refused a good signature.");
  }
  const args = [epoch, message, expandSignature(signature) ?? "0x"] as const;
  const data = encodeFunctionData({ abi, functionName: "verifySignature", args });
  return {
    attest: Number(attested.gasUsed),
    verify: Number((await chain.send(registry, data)).gasUsed),
  };
}

async function finalCommittee(
  { client, account }: Chain,
  kind: SourceKind,
  validators: readonly Validator[],
): Promise<{
  registry: Address;
  epoch: bigint;
  hash: `0x${string}`;
  gasUsed: bigint;
  holders: Address[];
}> {
  const deploySource = kind === "StakeRegistry" ? stakeTokens : delegateVotes;
  const source = await deploySource({ client, account }, validators);
  const settings = { ...RATIOS, source, window: WINDOW, account };
  const { address: registry } = await deployCommitteeRegistry(client, settings);
  await devChain(client).nextEpoch(source);
  const committee = reduce(validators, RATIOS);
  const submitted = await submitCommittee(client, { registry, committee, account });
  await devChain(client).nextEpoch(source);
  const holders = committee.validators.filter(({ shares }) => shares > 0);
  return { ...submitted, registry, holders: holders.map(({ id }) => id as Address) };
}

type Sender = Pick<Chain, "client" | "account">;

async function stakeTokens({ client }: Sender, validators: readonly Validator[]): Promise<Address> {
  const staking = await deployStaking(client);
  await staking.setStakes(validators);
  return staking.address;
}

async function delegateVotes(sender: Sender, validators: readonly Validator[]): Promise<Address> {
  const chain = devChain(sender.client);
  const token = { address: await chain.deploy(VotesToken, [true]), abi: VotesToken.abi };
  for (const { id, stake } of validators) {
    await chain.send({ ...token, functionName: "give", args: [id, stake, id] });
  }
  const params = { token: token.address, epochLength: 2 * WINDOW, account: sender.account };
  return (await deployVotesStakeSource(sender.client, params)).address;
}
