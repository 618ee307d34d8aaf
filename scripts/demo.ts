// `npm start [-- FILE]`: the whole path, from stakes on a local chain to a signature verified there.

import { resolve } from "node:path";
import { Command } from "commander";
import { reportFailure } from "../src/cli/exit.ts";
import { addFileFlags, type FileFlags, snapshotFromFile } from "../src/cli/flags/file.ts";
import type { Validator } from "../src/index.ts";
import { showAttestation } from "./demo/attestation.ts";
import { showEpochs } from "./demo/epochs.ts";
import { openStage, say } from "./demo/stage.ts";
import { startLocalNode } from "./support/local-node.ts";
import { generateValidators } from "./support/staking.ts";

async function readValidators(
  file: string | undefined,
  flags: FileFlags,
): Promise<readonly Validator[]> {
  if (file === undefined) return generateValidators(100);
  // npm runs scripts in the project's root, wherever it was called from.
  const path = file === "-" ? file : resolve(process.env.INIT_CWD ?? ".", file);
  return (await snapshotFromFile(path, flags)).validators;
}

async function demo(file: string | undefined, flags: FileFlags): Promise<void> {
  const validators = await readValidators(file, flags);
  const node = await startLocalNode();
  try {
    say("node", `Hardhat on ${node.url}; staking ${validators.length} validators`);
    const stage = await openStage(node.url, validators);
    await showAttestation(stage);
    await showEpochs(stage);
  } finally {
    await node.stop();
    say("node", "stopped");
  }
}

// Exiting, and not dying of the signal, is what stops the node.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));
const command = addFileFlags(new Command("npm start --").argument("[file]", "the stakes"));
await command
  .exitOverride()
  .action(demo)
  .parseAsync()
  .catch((error: unknown) => {
    process.exitCode = reportFailure(error);
  });
