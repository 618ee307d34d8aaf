import { createWalletClient, http } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import { deployAndSubmit } from "./deploy-and-submit.ts";

await deployAndSubmit((url, key) =>
  createWalletClient({ account: privateKeyToAccount(key), transport: http(url) }),
);
