import { describePromise } from "../../src/committee/describe.ts";
import { deployCommitteeVerifier, verifyCommittee } from "../../src/evm/index.ts";
import { type Committee, check, reduce } from "../../src/index.ts";
import { ensure, type Stage, say, TERMS } from "./stage.ts";

/** Fetches, reduces, and has both checkers accept the committee and refuse a tampered one. */
export async function showAttestation({ client, source }: Stage): Promise<void> {
  const snapshot = await source.fetchSnapshot();
  say(
    "fetch",
    `${snapshot.validators.length} validators with ${snapshot.totalStake} stake, at block ${snapshot.origin?.block}`,
  );

  const committee = reduce(snapshot, TERMS);
  const holders = committee.validators.filter(({ shares }) => shares > 0).length;
  say(
    "reduce",
    `${committee.totalShares} shares for ${holders} validators${committee.optimal ? ", proven optimal" : ""}`,
  );
  say("promise", describePromise(committee));

  ensure(check(committee).valid, "the checker to accept the committee");
  say("check", `valid in TypeScript: the adversary holds at most ${committee.adversaryShares}`);
  const { address: verifier } = await deployCommitteeVerifier(client);
  ensure(
    (await verifyCommittee(client, { committee, verifier })).valid,
    "the contract to accept it",
  );
  say("attest", `valid on chain, by the CommitteeVerifier at ${verifier}`);

  const tampered = tamper(committee);
  const offChain = check(tampered);
  ensure(!offChain.valid, "the checker to refuse a tampered committee");
  say("tamper", `refused in TypeScript: ${offChain.reason}`);
  const onChain = await verifyCommittee(client, { committee: tampered, verifier });
  ensure(!onChain.valid, "the contract to refuse a tampered committee");
  say("tamper", "refused on chain");
}

/** Hands all shares to the smallest validator, or to nobody if even that one has over alpha. */
function tamper(committee: Committee): Committee {
  const last = committee.validators.length - 1;
  const isAffordable = 3n * committee.validators[last].stake <= committee.totalStake;
  const validators = committee.validators.map((validator, at) => ({
    ...validator,
    shares: at === last && isAffordable ? committee.totalShares : 0,
  }));
  return { ...committee, validators };
}
