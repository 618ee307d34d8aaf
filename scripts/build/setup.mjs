// Installs what is missing and builds, so that `npm start` and `npm test` work in a fresh clone.
// Plain JavaScript, because it runs on the user's Node before anything is installed.
import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";

const STAMP = "node_modules/.stakefold-lockfile";
const lockfile = createHash("sha256").update(readFileSync("package-lock.json")).digest("hex");

/** @type {(command: string) => void} */
function run(command) {
  execSync(command, { stdio: ["ignore", process.stderr, process.stderr] });
}

/** @type {() => boolean} */
function hasNativeEvm() {
  return readdirSync("node_modules/@nomicfoundation").some((name) => name.startsWith("edr-"));
}

if (!existsSync(STAMP) || readFileSync(STAMP, "utf8") !== lockfile) {
  console.error("Installing dependencies...");
  run("npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error");
  run("npm rebuild node esbuild --loglevel=error");
}
// npm on Node 20 skips Hardhat's native EVM. By now `node` is the project's own Node 22.
if (!hasNativeEvm()) {
  run("npm install --include=dev --no-save --ignore-scripts --no-audit --no-fund --loglevel=error");
}
writeFileSync(STAMP, lockfile);
run("npm run --silent build");
