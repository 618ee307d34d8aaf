import { createRequire } from "node:module";
import { defineConfig } from "hardhat/config";
import settings from "./scripts/build/solc-settings.json" with { type: "json" };

// The compiler comes from npm, so a build needs no download.
const path = createRequire(import.meta.url).resolve("solc/soljson.js");
const compiler = { version: "0.8.39", path, settings };

export default defineConfig({
  solidity: { profiles: { default: compiler, production: compiler } },
  paths: { tests: { solidity: "test/contracts" } },
  test: {
    solidity: {
      // Seeded, so that a failure can be repeated.
      fuzz: { seed: "0x1" },
      invariant: { runs: 32, depth: 48 },
    },
  },
});
