import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export interface LocalNode {
  readonly url: string;
  stop(): Promise<void>;
}

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const require = createRequire(import.meta.url);

/** Both nodes fund and unlock the accounts of this public test mnemonic. */
export const TEST_MNEMONIC = "test test test test test test test test test test test junk";

function commandFor(kind: "hardhat" | "anvil"): [string, string[]] {
  if (kind === "hardhat") {
    const cli = join(ROOT, "node_modules/hardhat/dist/src/cli.js");
    return [process.execPath, [cli, "node", "--hostname", "127.0.0.1", "--port", "0"]];
  }
  // The binary itself, since a signal to its npm wrapper would leave it running.
  const arch = process.arch === "x64" ? "amd64" : process.arch;
  const manifest = require.resolve(`@foundry-rs/anvil-${process.platform}-${arch}/package.json`);
  const flags = ["--host", "127.0.0.1", "--port", "0", "--hardfork", "osaka"];
  return [join(dirname(manifest), "bin", "anvil"), [...flags, "--enable-tx-gas-limit"]];
}

/** Starts a development chain on a free loopback port. It ends with this process at the latest. */
export async function startLocalNode(kind: "hardhat" | "anvil" = "hardhat"): Promise<LocalNode> {
  const env = { ...process.env, HARDHAT_DISABLE_TELEMETRY: "true" };
  const child = spawn(...commandFor(kind), { cwd: ROOT, env, stdio: ["ignore", "pipe", "pipe"] });
  const kill = (): boolean => child.kill("SIGKILL");
  process.once("exit", kill);
  const exited = once(child, "exit");

  const url = await new Promise<string>((resolve, reject) => {
    let output = "";
    const read = (chunk: Buffer): void => {
      output += chunk.toString();
      const port = /127\.0\.0\.1:(\d+)\D/.exec(output)?.[1];
      if (port === undefined) return;
      // The streams keep flowing, so the node's request log never fills the pipe.
      child.stdout.off("data", read);
      child.stderr.off("data", read);
      resolve(`http://127.0.0.1:${port}`);
    };
    child.stdout.on("data", read);
    child.stderr.on("data", read);
    exited.then(() => reject(new Error(`The ${kind} node did not start:\n${output}`)), reject);
  });

  return {
    url,
    async stop(): Promise<void> {
      process.off("exit", kill);
      kill();
      await exited;
    },
  };
}
