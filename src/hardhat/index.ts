import { definePlugin } from "hardhat/plugins";
import type { HardhatPlugin } from "hardhat/types/plugins";
import { tasks } from "./tasks/definitions.ts";

export type { StakefoldActions, StakefoldUserConfig } from "./types.ts";

const plugin: HardhatPlugin = definePlugin({
  id: "stakefold",
  npmPackage: "stakefold",
  hookHandlers: {
    config: () => import("./hooks/config.ts"),
    network: () => import("./hooks/network.ts"),
  },
  tasks,
});

export default plugin;
