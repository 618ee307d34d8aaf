import { encodeFunctionData, type Hex, hexToBytes, toHex } from "viem";
import { reduce } from "../../../src/committee/reduce.ts";
import { encodeVerifyCall, type VerifyArguments, verifyArguments } from "../../../src/evm/claim.ts";
import { committeeVerifierBytecode, verifyCommittee } from "../../../src/evm/index.ts";
import * as PlainTable from "../../generated/PlainTable.ts";
import { devChain } from "../../support/dev-chain.ts";
import { defaultChain, floorlessChain } from "./chain.ts";

export interface Cell {
  readonly name: string;
  readonly stakes: readonly bigint[];
  readonly alpha: string;
  readonly beta: string;
}

export interface VerifierGas {
  readonly shares: number;
  readonly holders: number;
  readonly boundDecides: boolean;
  readonly transaction: number;
  readonly execution: number;
  readonly plainTable: number;
}

const UNCAPPED_GAS = toHex(10 ** 10);

/** Deploys the contracts, and gives a function that measures `auto`'s committee for a cell. */
export async function verifierMeter(anvil: string): Promise<(cell: Cell) => Promise<VerifierGas>> {
  const [chain, floorless] = [await defaultChain(), await floorlessChain()];
  const verifier = await chain.deploy(committeeVerifierBytecode);
  const twin = await floorless.deploy(committeeVerifierBytecode);
  const measurePlainTable = await plainTableMeter(anvil);

  return async ({ name, stakes, alpha, beta }) => {
    const committee = reduce(stakes, { alpha, beta });
    const { valid } = await verifyCommittee(chain.client, { committee, verifier });
    if (!valid) throw new Error(`The verifier refused ${name} at ${alpha}, ${beta}.`);
    const given = verifyArguments(committee);
    const data = encodeVerifyCall(given);
    return {
      shares: committee.totalShares,
      holders: given.holders.length,
      boundDecides: boundDecides(given),
      transaction: Number((await chain.send(verifier, data)).gasUsed),
      execution: Number((await floorless.send(twin, data)).gasUsed) - intrinsicGas(data),
      plainTable: await measurePlainTable(given),
    };
  };
}

/** The table takes billions of gas. Hardhat would keep each step in memory; anvil does not. */
async function plainTableMeter(
  anvil: string,
): Promise<(given: VerifyArguments) => Promise<number>> {
  const { deploy, request } = devChain(anvil);
  await request("evm_setBlockGasLimit", [UNCAPPED_GAS]);
  const to = await deploy(PlainTable);
  return async (given) => {
    const args = [given.holders, budgetOf(given), given.claim.threshold] as const;
    const call = { to, data: encodeFunctionData({ abi: PlainTable.abi, args }), gas: UNCAPPED_GAS };
    const params = [call, "latest", { tracer: "callTracer" }];
    const trace = await request<{ gasUsed: Hex; output?: Hex }>("debug_traceCall", params);
    if (Number(trace.output) !== 1) throw new Error("The plain table refused a valid committee.");
    return Number(trace.gasUsed);
  };
}

function intrinsicGas(data: Hex): number {
  return hexToBytes(data).reduce((gas, byte) => gas + (byte === 0 ? 4 : 16), 21_000);
}

function budgetOf({ problem, claim }: VerifyArguments): bigint {
  return (claim.totalStake * problem.alpha.numerator) / problem.alpha.denominator;
}

function boundDecides(given: VerifyArguments): boolean {
  const { witness, threshold } = given.claim;
  const bound = given.holders
    .map((word) => BigInt.asUintN(32, word) * witness.stake - (word >> 32n) * witness.shares)
    .filter((gain) => gain > 0n)
    .reduce((sum, gain) => sum + gain, budgetOf(given) * witness.shares);
  return bound < threshold * witness.stake;
}
