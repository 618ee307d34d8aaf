import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Only a guard against hangs: speed is measured by the benchmarks.
    testTimeout: 120_000,
    hookTimeout: 180_000,
    maxWorkers: 3,
    env: { HARDHAT_DISABLE_TELEMETRY: "true" },
  },
});
