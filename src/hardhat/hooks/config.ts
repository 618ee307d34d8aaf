import { resolve } from "node:path";
import type { HardhatConfig } from "hardhat/types/config";
import type { ConfigHooks } from "hardhat/types/hooks";
import { validateConfig } from "../validate-config.ts";

export default async function configHooks(): Promise<Partial<ConfigHooks>> {
  return {
    validateUserConfig: async ({ stakefold }) => validateConfig(stakefold),
    async resolveUserConfig(userConfig, resolveVariable, next): Promise<HardhatConfig> {
      const config = await next(userConfig, resolveVariable);
      const { stakes, group, committee = "committee.json", ...rest } = userConfig.stakefold ?? {};
      const stakefold = {
        ...rest,
        stakes: stakes && resolve(config.paths.root, stakes),
        group: group && resolve(config.paths.root, group),
        committee: resolve(config.paths.root, committee),
      };
      return { ...config, stakefold };
    },
  };
}
