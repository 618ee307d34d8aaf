import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { type LocalNode, startLocalNode } from "../../scripts/support/local-node.ts";
import { reduce } from "../../src/committee/reduce.ts";
import {
  deployCommitteeVerifier,
  prepareSubmission,
  sendTransaction,
  waitForTransaction,
} from "../../src/evm/index.ts";
import { addressAt, openRegistry, plainProvider, RATIOS, SIGNERS, viemWallet } from "./support.ts";

describe.each(["hardhat", "anvil"])("a submission in two steps on %s", (kind) => {
  let node: LocalNode;
  let rpc: (method: string, ...params: unknown[]) => Promise<unknown>;

  beforeAll(async () => {
    node = await startLocalNode(kind);
    rpc = (method, ...params) => plainProvider(node.url).request({ method, params });
  });
  afterEach(() => rpc("evm_setAutomine", true));
  afterAll(() => node.stop());

  async function prepared(client = viemWallet(node.url), options = {}) {
    const { registry, snapshot } = await openRegistry(node.url);
    const params = { registry, committee: reduce(snapshot, RATIOS) };
    return { ...(await prepareSubmission(client, { ...params, ...options })), params };
  }

  it.each(Object.keys(SIGNERS))("is mined once for one nonce through %s", async (name) => {
    const [client, options] = await SIGNERS[name](node.url);
    const { transaction } = await prepared(client, options);
    const count = async () =>
      Number(await rpc("eth_getTransactionCount", transaction.from, "pending"));
    const nonce = await count();
    const hash = await sendTransaction(client, { transaction, nonce });
    expect((await waitForTransaction(client, { hash })).gasUsed).toBeLessThan(transaction.gas);
    await expect(sendTransaction(client, { transaction, nonce })).rejects.toThrow(/nonce/i);
    expect(await count()).toBe(nonce + 1);
  });

  it.each(Object.keys(SIGNERS))("names an account without funds through %s", async (name) => {
    const balance = await rpc("eth_getBalance", addressAt(1), "latest");
    onTestFinished(() => rpc("hardhat_setBalance", addressAt(1), balance));
    await rpc("hardhat_setBalance", addressAt(1), "0x0");
    await expect(deployCommitteeVerifier(...(await SIGNERS[name](node.url)))).rejects.toThrow(
      `The account ${addressAt(1)} cannot pay`,
    );
  });

  it("tells the loser of a race why it lost", async () => {
    const [first, second] = [viemWallet(node.url, 2), viemWallet(node.url)];
    const { transaction, params } = await prepared(second);
    const rival = await prepareSubmission(first, params);
    await rpc("evm_setAutomine", false);
    const hashes = [
      await sendTransaction(first, rival),
      await sendTransaction(second, { transaction }),
    ];
    await expect(
      waitForTransaction(first, { hash: hashes[0], timeoutMs: 30 }),
    ).rejects.toMatchObject({
      code: "TRANSACTION_PENDING",
      retryable: true,
    });
    const waits = Promise.allSettled(hashes.map((hash) => waitForTransaction(first, { hash })));
    await rpc("evm_mine");
    const outcomes = (await waits).map(({ status, reason }) => reason?.code ?? status);
    expect(outcomes.sort()).toEqual(["NOT_SMALLER", "fulfilled"]);
  });

  it("is not sent by another account or on another chain", async () => {
    const { transaction } = await prepared();
    const sends = [
      () => sendTransaction(viemWallet(node.url, 2), { transaction }),
      () => sendTransaction(viemWallet(node.url), { transaction: { ...transaction, chainId: 1n } }),
    ];
    for (const send of sends) await expect(send()).rejects.toMatchObject({ code: "WRONG_SENDER" });
    const [signer] = await SIGNERS["an ethers wallet"](node.url);
    await expect(
      sendTransaction(signer, { transaction, account: addressAt(2) }),
    ).rejects.toMatchObject({
      code: "WRONG_ACCOUNT",
    });
  });
});

describe("waitForTransaction", () => {
  const hash = `0x${"ab".repeat(32)}`;

  it("outlasts an outage", async () => {
    const receipt = { status: "0x1", blockNumber: "0x5", blockHash: hash, gasUsed: "0x1" };
    const answers = [
      () => Promise.reject(new Error("fetch failed")),
      async () => null,
      async () => receipt,
    ];
    const client = { request: () => answers.shift()() };
    expect((await waitForTransaction(client, { hash })).blockNumber).toBe(5n);
  });

  it("stops on its signal", async () => {
    const controller = new AbortController();
    const client = { request: async () => controller.abort() };
    await expect(
      waitForTransaction(client, { hash, signal: controller.signal }),
    ).rejects.toMatchObject({
      code: "CANCELLED",
    });
  });
});
