// Builds dist/ from nothing, so that a renamed source leaves no stale module in the package.
import { execSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";

await import("./contracts.mjs");
if (process.exitCode) process.exit();

rmSync("dist", { recursive: true, force: true });
execSync("tsc -p tsconfig.build.json", { stdio: "inherit" });
await import("./command.mjs");
chmodSync("dist/cli/bin.js", 0o755);
