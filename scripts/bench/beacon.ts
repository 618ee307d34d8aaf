// Reads a Beacon reply of a million validators from a local server, which runs as its own process.
// Usage: node scripts/bench/beacon.ts [VALIDATORS]
import { fork } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { Readable } from "node:stream";
import { fileURLToPath } from "node:url";
import { ethereumSource } from "../../src/sources/chains/ethereum.ts";

const TARGET = { seconds: 60, mebibytes: 1024 };
const COMMITTEES = 2048;
const GWEI = 10 ** 9;
const NEVER = String(2n ** 64n - 1n);

const count = Number(process.argv[2] ?? 1_000_000);
if (!Number.isInteger(count) || count < 1) throw new Error("VALIDATORS must be a whole number.");

/** Mostly 32 ETH, with one consolidated validator in 97. */
function etherOf(index: number): number {
  return index % 97 === 0 ? 32 + (index % 2017) : 32;
}

function validatorRow(index: number): unknown {
  // Scrambled, so that the keys do not arrive already sorted.
  const key = (Math.imul(index, 0x9e3779b1) >>> 0).toString(16).padStart(8, "0");
  return {
    index: String(index),
    balance: String(etherOf(index) * GWEI + index),
    status: "active_ongoing",
    validator: {
      pubkey: `0x${key.repeat(12)}`,
      withdrawal_credentials: `0x${key.repeat(8)}`,
      effective_balance: String(etherOf(index) * GWEI),
      slashed: false,
      activation_eligibility_epoch: "200000",
      activation_epoch: "200006",
      exit_epoch: NEVER,
      withdrawable_epoch: NEVER,
    },
  };
}

function committeeRow(index: number): unknown {
  const validators: string[] = [];
  for (let seat = index; seat < count; seat += COMMITTEES) validators.push(String(seat));
  return { index: String(index), validators };
}

function* list(length: number, rowAt: (index: number) => unknown): Generator<string> {
  let text = '{"execution_optimistic":false,"finalized":true,"data":[';
  for (let index = 0; index < length; index++) {
    text += (index > 0 ? "," : "") + JSON.stringify(rowAt(index));
    if (text.length < 65_536) continue;
    yield text;
    text = "";
  }
  yield `${text}]}`;
}

function serve(): void {
  const single = (data: unknown): string[] => [JSON.stringify({ data })];
  const routes: Record<string, () => Iterable<string>> = {
    finality_checkpoints: () => single({ finalized: { epoch: "400000" } }),
    syncing: () => single({ head_slot: "12800070", is_syncing: false }),
    spec: () => single({ SLOTS_PER_EPOCH: "32" }),
    validators: () => list(count, validatorRow),
    committees: () => list(COMMITTEES, committeeRow),
  };
  let sent = 0;
  const server = createServer((request, response) => {
    const route = /(\w+)(\?|$)/.exec(request.url ?? "")?.[1] ?? "";
    const body = Readable.from(routes[route]());
    if (route === "validators") {
      body.on("data", (text: string) => {
        sent += text.length;
      });
    }
    body.pipe(response);
  });
  server.listen(0, "127.0.0.1", () => process.send?.((server.address() as AddressInfo).port));
  process.on("message", () => process.send?.(sent));
  process.on("disconnect", () => process.exit());
}

async function measure(): Promise<void> {
  const server = fork(fileURLToPath(import.meta.url), [String(count), "serve"]);
  const [port] = await once(server, "message");
  const [started, cpuBefore] = [performance.now(), process.cpuUsage()];
  const snapshot = await ethereumSource({ url: `http://127.0.0.1:${port}` }).fetchSnapshot();
  const seconds = (performance.now() - started) / 1000;
  const { user, system } = process.cpuUsage(cpuBefore);
  const mebibytes = process.resourceUsage().maxRSS / 1024;
  server.send("report");
  const [bytes] = await once(server, "message");
  server.disconnect();

  let ether = 0;
  for (let index = 0; index < count; index++) ether += etherOf(index);
  if (
    snapshot.validators.length !== count ||
    snapshot.totalStake !== BigInt(ether) * BigInt(GWEI)
  ) {
    throw new Error("The snapshot is not the set that was served.");
  }
  console.log(`${count} validators, ${Math.round(bytes / 1e6)} MB`);
  console.log(`wall time    ${seconds.toFixed(1)} s (target ${TARGET.seconds} s)`);
  console.log(`CPU time     ${((user + system) / 1e6).toFixed(1)} s`);
  console.log(`peak memory  ${Math.round(mebibytes)} MiB (target ${TARGET.mebibytes} MiB)`);
  if (seconds > TARGET.seconds || mebibytes > TARGET.mebibytes) process.exitCode = 1;
}

if (process.argv[3] === "serve") serve();
else await measure();
