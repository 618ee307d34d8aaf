// The worker thread's entry point.
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { Channel } from "./channel.ts";
import { createJobs, type JobContext } from "./jobs.ts";
import type { HostHandlers } from "./thread.ts";

const jobs = createJobs(workerData as JobContext, {
  request: (args) => host.call("request", args),
});
const host: Channel<HostHandlers> = new Channel(parentPort as MessagePort, jobs);
