// Measures how long the epoch hook holds up its host's event loop, on Algorand's stakes at 3/10, 1/3.
import { createHash } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { reduce } from "../../src/committee/reduce.ts";
import { createSnapshot } from "../../src/committee/snapshot.ts";
import type { Snapshot } from "../../src/committee/types.ts";
import { type EpochHook, openEpochHook } from "../../src/epoch/index.ts";
import type { StakeSource } from "../../src/sources/source.ts";
import { logNormalStakes, seededRandom } from "../support/random.ts";
import { hasSharedData, readSharedStakes } from "../support/shared-data.ts";

const TARGET_MS = 50;
const EPOCHS = 3;
const PROBLEM = { alpha: "3/10", beta: "1/3" };

const stakes = hasSharedData ? readSharedStakes("algorand.dat") : logNormalStakes(42_920, 1, 2);
// As long as Algorand's addresses.
const ids = stakes.map((_, at) =>
  createHash("sha512").update(`${at}`).digest("base64url").slice(0, 58),
);

/** After the first epoch every stake moves by up to 1%, so that there are changes to report. */
function snapshotOf(epoch: number): Snapshot {
  const random = seededRandom(epoch);
  const validators = stakes.map((stake, at) => {
    const drift = epoch === 0 ? 0n : (stake * BigInt(Math.floor(random() * 100))) / 10_000n;
    return { id: ids[at], stake: stake + drift };
  });
  return createSnapshot(validators, { origin: { chain: "bench", epoch: BigInt(epoch) } });
}

/** Of this thread alone, in ms. Unlike the clock, it leaves out waits for a busy machine. */
function cpuTime(): number {
  // Node has it since 22.19; the types are those of Node 20.
  const node = process as unknown as { threadCpuUsage(): NodeJS.CpuUsage };
  const { user, system } = node.threadCpuUsage();
  return (user + system) / 1000;
}

/** Gives the longest time between two ticks of a 1 ms timer while `work` runs. */
async function measure(name: string, work: () => Promise<string>): Promise<number> {
  const start = performance.now();
  let last = { wall: start, cpu: cpuTime() };
  const stall = { wall: 0, cpu: 0 };
  const timer = setInterval(() => {
    const now = { wall: performance.now(), cpu: cpuTime() };
    stall.wall = Math.max(stall.wall, now.wall - last.wall);
    stall.cpu = Math.max(stall.cpu, now.cpu - last.cpu);
    last = now;
  }, 1);
  const note = await work();
  const seconds = ((performance.now() - start) / 1000).toFixed(2);
  // One more tick, to see a stall at the very end.
  await sleep(5);
  clearInterval(timer);
  const stalled = `${stall.wall.toFixed(0).padStart(4)} ms (CPU ${stall.cpu.toFixed(0)} ms)`;
  console.log(`${name.padEnd(26)} stall ${stalled.padEnd(22)} took ${seconds} s, ${note}`);
  return stall.wall;
}

async function sync(hook: EpochHook): Promise<string> {
  const current = await hook.sync();
  if (!current) throw new Error("The hook gave no committee.");
  const changed = current.changes?.validators.length ?? 0;
  return `${current.committee.totalShares} shares, ${changed} validators changed`;
}

const snapshots = Array.from({ length: EPOCHS }, (_, epoch) => snapshotOf(epoch));
let head = 0n;
const source: StakeSource = {
  currentEpoch: async () => head,
  fetchSnapshot: async ({ epoch = head } = {}) => snapshots[Number(epoch)],
};
const stateDir = await mkdtemp(join(tmpdir(), "stakefold-bench-"));
const open = (): Promise<EpochHook> =>
  openEpochHook({ ...PROBLEM, source, stateDir, validator: ids[0], onEvent: () => {} });

console.log(`${hasSharedData ? "algorand.dat" : "Generated stakes"}: ${stakes.length} validators`);
const stalls: number[] = [];
try {
  let hook = await open();
  for (let epoch = 0; epoch < EPOCHS; epoch++) {
    head = BigInt(epoch);
    stalls.push(await measure(`Hook, epoch ${epoch}`, () => sync(hook)));
  }
  const restart = async (): Promise<string> => {
    await hook.close();
    hook = await open();
    return sync(hook);
  };
  stalls.push(await measure("Hook, restart", restart));
  await hook.close();
} finally {
  await rm(stateDir, { recursive: true, force: true });
}
await measure(
  "reduce on the host thread",
  async () => `${reduce(snapshots[0], PROBLEM).totalShares} shares`,
);
if (Math.max(...stalls) >= TARGET_MS) process.exitCode = 1;
