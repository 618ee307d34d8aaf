// Compiles each deployable contract into a typed module. This calls solc-js directly, because
// `prepare` also runs on Node 20, where Hardhat does not.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { posix } from "node:path";

const require = createRequire(import.meta.url);
const settings = require("./solc-settings.json");
const compilerVersion = require("solc/package.json").version;

/** Each `NAME.sol` directly in a source folder holds contract NAME and becomes `NAME.ts`. */
const TARGETS = [
  { from: "contracts", to: "src/evm/generated" },
  { from: "scripts/contracts", to: "scripts/generated" },
  { from: "test/contracts/mocks", to: "test/generated" },
];

/** @typedef {Record<string, { content: string }>} Sources */

/** @type {(name: string, sources?: Sources) => Sources} */
function withImports(name, sources = {}) {
  if (name in sources) return sources;
  const content = readFileSync(name.startsWith("@") ? require.resolve(name) : name, "utf8");
  sources[name] = { content };
  for (const [, target] of content.matchAll(/^import\s[^"]*"([^"]+)"/gm)) {
    withImports(target.startsWith(".") ? posix.join(posix.dirname(name), target) : target, sources);
  }
  return sources;
}

/** @type {(file: string, output: string) => void} */
function compile(file, output) {
  const name = posix.basename(file, ".sol");
  const wanted = ["abi", "evm.bytecode.object", "evm.deployedBytecode.object"];
  const input = JSON.stringify({
    language: "Solidity",
    sources: withImports(file),
    settings: { ...settings, outputSelection: { [file]: { [name]: wanted } } },
  });
  const digest = createHash("sha256").update(compilerVersion).update(input).digest("hex");
  const header = `// Generated from ${file} (${digest}).\n`;
  if (existsSync(output) && readFileSync(output, "utf8").startsWith(header)) return;

  /** @type {{ errors?: { severity: string, formattedMessage: string }[], contracts: Record<string, Record<string, { abi: unknown, evm: Record<string, { object: string }> }>> }} */
  const result = JSON.parse(require("solc").compile(input));
  const errors = (result.errors ?? []).filter((error) => error.severity === "error");
  if (errors.length > 0) throw new Error(errors.map((error) => error.formattedMessage).join("\n"));

  const { abi, evm } = result.contracts[file][name];
  const code = ["bytecode", "deployedBytecode"].map(
    (key) => `export const ${key}: \`0x\${string}\` = "0x${evm[key].object}";\n`,
  );
  const typedAbi = `export const abi = ${JSON.stringify(abi)} as const;\n`;
  writeFileSync(output, header + typedAbi + code.join(""));
}

for (const { from, to } of TARGETS.filter((target) => existsSync(target.from))) {
  mkdirSync(to, { recursive: true });
  for (const file of readdirSync(from).filter((entry) => entry.endsWith(".sol"))) {
    try {
      compile(`${from}/${file}`, `${to}/${file.replace(/\.sol$/, ".ts")}`);
    } catch (error) {
      console.error(`${from}/${file}: ${error instanceof Error ? error.message : error}`);
      process.exitCode = 1;
    }
  }
}
