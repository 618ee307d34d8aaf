import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

// The built command is what users run, and it starts in a third of the time.
export const CLI = fileURLToPath(new URL("../../dist/cli/bin.js", import.meta.url));

/** Runs the command as its own process. Asynchronous, so a server in the test can answer it. */
export async function runCli(args: string[], { input = "" as string | Uint8Array, env = {} } = {}) {
  const child = spawn(process.execPath, [CLI, ...args], { env: { ...process.env, ...env } });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  // A command that refuses its flags exits without reading its input.
  child.stdin.on("error", () => {}).end(input);
  const [code] = await once(child, "close");
  return { code, ...output };
}

/** A folder that is removed after the calling file's tests. Call it outside a test. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "stakefold-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
