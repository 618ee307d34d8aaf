import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type EpochCommittee, openEpochHook } from "../../src/epoch/index.ts";
import * as evm from "../../src/evm/index.ts";
import { type Committee, LimitError } from "../../src/index.ts";
import { combinePartials, dealKeys, signPartial } from "../../src/threshold/index.ts";
import { seededRandom } from "../support/random.ts";
import { ensure, type Stage, say, TERMS } from "./stage.ts";

const EPOCHS = 3;
const WINDOW_SECONDS = 12 * 3600;
const RESTAKING_VALIDATORS = 20;

/** The hook submits each epoch's committee to a registry, and the committee then signs. */
export async function showEpochs(stage: Stage): Promise<void> {
  const { client, staking, source } = stage;
  const settings = { ...TERMS, source: staking.address, window: WINDOW_SECONDS };
  const { address } = await evm.deployCommitteeRegistry(client, settings);
  const stateDir = await mkdtemp(join(tmpdir(), "stakefold-demo-"));
  const registry = { client, address, submit: true };
  const hook = await openEpochHook({ ...TERMS, source, registry, stateDir, onEvent: () => {} });
  try {
    for (let round = 1; round <= EPOCHS; round++) {
      await hook.sync();
      await staking.chain.request("evm_increaseTime", [WINDOW_SECONDS]);
      await staking.chain.request("evm_mine");
      const current = await hook.sync();
      ensure(current, "the registry to hold a final committee");
      await signOnChain(stage, address, current);
      if (round < EPOCHS) await changeStakes(stage, current.committee, round);
    }
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    say("epochs", `skipped, since this set is past a limit of the registry. ${error.message}`);
  } finally {
    await hook.close();
    await rm(stateDir, { recursive: true, force: true });
  }
}

async function changeStakes(
  { staking }: Stage,
  { validators }: Committee,
  seed: number,
): Promise<void> {
  const random = seededRandom(seed);
  const changed = validators.slice(0, RESTAKING_VALIDATORS).map(({ id, stake }) => ({
    id,
    stake: (stake * BigInt(60 + Math.floor(60 * random()))) / 100n + 1n,
  }));
  await staking.setStakes(changed);
  await staking.nextEpoch();
}

async function signOnChain(
  { client, staking }: Stage,
  registry: string,
  { epoch, committee, domain }: EpochCommittee,
): Promise<void> {
  const { request, client: unlocked } = staking.chain;
  // A dealer keeps the demo short. Validators would run the dealer-free key generation.
  const { groupKey, keyShares } = dealKeys(committee, { domain });
  const lastSigner = keyShares.findIndex(({ indices }) => indices.includes(committee.threshold));
  const signers = keyShares.slice(0, lastSigner + 1);
  for (const { id: account } of signers) {
    await request("hardhat_impersonateAccount", [account]);
    await request("hardhat_setBalance", [account, "0xffffffffffffffff"]);
    await evm.attestGroupKey(unlocked, { registry, epoch, account, publicKey: groupKey.publicKey });
  }

  const message = new TextEncoder().encode(`epoch ${epoch}`);
  const partials = signers.map((keyShare) => signPartial(keyShare, message));
  const { signature } = combinePartials(groupKey, message, partials);
  ensure(
    await evm.verifySignature(client, { registry, epoch, message, signature }),
    "the chain to accept the signature",
  );
  say(
    `epoch ${epoch}`,
    `${committee.totalShares} shares attested by the CommitteeRegistry; ${signers.length} validators signed with ${committee.threshold} or more; signature verified on chain`,
  );
}
