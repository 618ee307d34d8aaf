import { JsonRpcProvider, Wallet } from "ethers";
import { deployAndSubmit } from "./deploy-and-submit.ts";

let provider: JsonRpcProvider | undefined;
await deployAndSubmit((url, key) => {
  provider = new JsonRpcProvider(url);
  return new Wallet(key, provider);
});
// Otherwise ethers keeps trying a node that is down, and the script never ends.
provider?.destroy();
