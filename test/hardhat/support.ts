import { createHardhatRuntimeEnvironment } from "hardhat/hre";
import plugin from "../../src/hardhat/index.ts";
import { writeFiles } from "../support/packed.ts";

/** Hardhat with the plugin, rooted in a folder. */
export function createProject(folder: string, { plugins = [], ...config } = {}, options = {}) {
  writeFiles(folder, {
    "package.json": '{ "name": "consumer", "version": "1.0.0", "type": "module" }',
  });
  // The package is not installed in that folder, which Hardhat would otherwise check on an error.
  const local = { ...plugin, npmPackage: null };
  return createHardhatRuntimeEnvironment(
    { plugins: [local, ...plugins], ...config },
    options,
    folder,
  );
}
