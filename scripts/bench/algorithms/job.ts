// The process behind `runAlone`.
import { assignShares, createStakeTable, reduce } from "../../../src/index.ts";
import { logNormalStakes } from "../../support/random.ts";
import { readSharedStakes } from "../../support/shared-data.ts";
import { type Job, type JobResult, secondsOf } from "./measure.ts";

function load(name: string): bigint[] {
  const [kind, count] = name.split(":");
  if (kind === "equal") return new Array(Number(count)).fill(32n * 10n ** 9n);
  return kind === "log-normal" ? logNormalStakes(Number(count), 1) : readSharedStakes(name);
}

const job: Job = JSON.parse(process.argv[2]);
const stakes = load(job.stakes);
reduce(logNormalStakes(100, 2), { alpha: "2/5", beta: "1/2" });

const table = job.whole ? undefined : createStakeTable(stakes);
const [{ totalShares, lowerBound }, seconds] = secondsOf(() =>
  table ? assignShares(table, job.options) : reduce(stakes, job.options),
);
const result: JobResult = {
  totalShares,
  lowerBound,
  seconds,
  peakMiB: process.resourceUsage().maxRSS >> 10,
};
console.log(JSON.stringify(result));
