// Times one validator's part in a key generation, and signing, on Aptos's stakes at 3/10, 1/3.
import { strongestCoalition } from "../../src/committee/check.ts";
import { reduce } from "../../src/committee/reduce.ts";
import {
  combinePartials,
  dealKeys,
  signPartial,
  startKeyGeneration,
  verifyPartial,
  verifySignature,
} from "../../src/threshold/index.ts";
import { logNormalStakes } from "../support/random.ts";
import { hasSharedData, readSharedStakes } from "../support/shared-data.ts";

interface Sent {
  readonly from: string;
  readonly type: string;
  readonly to?: string;
  readonly [field: string]: unknown;
}

const TARGET_SECONDS = 10;
const MESSAGE = "0x01";

const stakes = hasSharedData ? readSharedStakes("aptos.dat") : logNormalStakes(104, 1);
const committee = reduce(stakes, { alpha: "3/10", beta: "1/3", algorithm: "extended" });
const ids = committee.validators.filter(({ shares }) => shares > 0).map(({ id }) => id);
// The largest holder has the most shares to check.
const [self, ...others] = ids;
console.log(
  `${hasSharedData ? "aptos.dat" : "Generated stakes"}: ${committee.totalShares} shares, ${ids.length} holders, threshold ${committee.threshold}`,
);

function timed<Result>(name: string, run: () => Result): { result: Result; seconds: number } {
  const [start, cpuBefore] = [performance.now(), process.cpuUsage()];
  const result = run();
  const seconds = (performance.now() - start) / 1000;
  const { user, system } = process.cpuUsage(cpuBefore);
  const cpu = ((user + system) / 1e6).toFixed(2);
  console.log(`${name.padEnd(58)} ${seconds.toFixed(2).padStart(6)} s  (CPU ${cpu} s)`);
  return { result, seconds };
}

const dealt: Sent[] = others.flatMap((id) =>
  startKeyGeneration(committee, { id, session: "bench" })
    .outgoing()
    .map((message) => JSON.parse(message.text()) as Sent),
);

/** The others' messages of all rounds, where each of `complainers` complains against `accused`. */
function transcript(complainers: readonly string[], accused: readonly string[]): Sent[] {
  const { format, context } = dealt[0];
  const later = others.flatMap((from): Sent[] => {
    const against = complainers.includes(from) ? accused.filter((id) => id !== from) : [];
    const owed = dealt.filter((sent) => sent.from === from && complainers.includes(sent.to ?? ""));
    const revealed = accused.includes(from) ? owed.map(({ to, values }) => ({ to, values })) : [];
    return [
      { format, context, from, type: "complaints", against },
      { format, context, from, type: "answers", revealed },
    ];
  });
  return [...dealt, ...later].filter(({ to }) => to === undefined || to === self);
}

function takePart(name: string, messages: readonly Sent[], disqualified: number): void {
  const texts = messages.map((message) => JSON.stringify(message));
  const { result, seconds } = timed(name, () => {
    const party = startKeyGeneration(committee, { id: self, session: "bench" });
    messages.forEach(({ from, to }, at) => {
      if (to === undefined) party.receiveBroadcast(from, texts[at]);
      else party.receivePrivate(from, texts[at]);
    });
    while (party.round !== "done") {
      for (const message of party.outgoing()) {
        const text = message.text();
        if (message.to === undefined) party.receiveBroadcast(self, text);
      }
      party.advance();
    }
    return party.result();
  });
  if (result.disqualified.length !== disqualified) throw new Error("Wrong dealers disqualified.");
  if (seconds > TARGET_SECONDS) process.exitCode = 1;
}

const [cheater, silent] = others;
const cheated = transcript([], [])
  .filter(({ from }) => from !== silent)
  .map((sent) =>
    sent.from === cheater && sent.type === "shares"
      ? { ...sent, values: (sent.values as string[]).toReversed() }
      : sent,
  );
const coalition = strongestCoalition(committee).ids.filter((id) => others.includes(id));

takePart("Key generation, all honest", transcript([], []), 0);
takePart("Key generation, one dealer cheats and one is silent", cheated, 2);
takePart("Key generation, a coalition complains against everyone", transcript(coalition, ids), 0);

const { groupKey, keyShares } = timed("Trusted dealer", () => dealKeys(committee)).result;
const own = timed("Sign, largest holder", () => signPartial(keyShares[0], MESSAGE)).result;
const partials = keyShares.map((keyShare) => signPartial(keyShare, MESSAGE));
const forged = partials.with(1, signPartial(keyShares[1], "0x02"));
timed("Verify its partial signature", () => verifyPartial(groupKey, MESSAGE, own));
timed("Verify and combine all", () => combinePartials(groupKey, MESSAGE, partials));
const combined = timed("Verify and combine all, one of them bad", () =>
  combinePartials(groupKey, MESSAGE, forged),
).result;
if (!verifySignature(groupKey, MESSAGE, combined.signature)) throw new Error("Bad signature.");
