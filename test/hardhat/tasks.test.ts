import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, it, vi } from "vitest";
import { formatCommittee, reduce } from "../../src/index.ts";
import { scratchFolder } from "../support/cli.ts";
import { writeFiles } from "../support/packed.ts";
import { createProject } from "./support.ts";

const folder = scratchFolder();
const log = vi.spyOn(console, "log").mockImplementation(() => {});
const note = vi.spyOn(console, "error").mockImplementation(() => {});
afterEach(() => vi.clearAllMocks());

async function run(task: string, args = {}, stakefold = {}) {
  return (await createProject(folder, { stakefold })).tasks.getTask(["stakefold", task]).run(args);
}

it("reduce writes the library's bytes, with flags ahead of the configuration", async () => {
  writeFiles(folder, { "two.csv": "id,own,total\na,1,50\nb,1,30\nc,1,20\n" });
  const config = { alpha: "1/3", beta: "1/2", stakes: "two.csv", algorithm: "extended" };
  await run("reduce", { beta: "2/3" }, { ...config, stakesFormat: { stakeColumn: "total" } });
  const stakes = Object.entries({ a: 50n, b: 30n, c: 20n }).map(([id, stake]) => ({ id, stake }));
  expect(readFileSync(join(folder, "committee.json"), "utf8")).toBe(
    formatCommittee(reduce(stakes, { alpha: "1/3", beta: "2/3", algorithm: "extended" })),
  );
});

it("reduce and verify add up a file's stakes by the configured group", async () => {
  writeFiles(folder, {
    "keys.csv": "id,stake\na,30\nb,30\nc,40\n",
    "operators.csv": "id,operator\na,pool\nb,pool\nC,pool\n",
  });
  const config = { alpha: "1/3", beta: "1/2", stakes: "keys.csv", group: "operators.csv" };
  expect((await run("reduce", {}, config)).validators).toMatchObject([
    { id: "pool", stake: 60n },
    { id: "c", stake: 40n },
  ]);
  expect(note).toHaveBeenCalledWith(expect.stringContaining('the first is "C"'));
  expect(await run("verify", {}, config)).toMatchObject({ valid: true });
  await expect(run("verify", {}, { ...config, group: undefined })).rejects.toThrow(/invalid/);
});

it("names the setting behind a flag that a file's error or notice advises", async () => {
  writeFiles(folder, { "sum.csv": "name,address,stake\na,x,15\nb,y,25\nTotal,Total,40\n" });
  const config = { alpha: "1/3", beta: "1/2", stakes: "sum.csv" };
  await expect(run("reduce", {}, config)).rejects.toThrow(/stakesFormat in .*: totalRow\.$/);
  await run("reduce", {}, { ...config, stakesFormat: { totalRow: "skip" } });
  expect(note).toHaveBeenCalledWith(expect.stringMatching(/stakesFormat in .*: idColumn\.$/));
});

it("verify prints a coalition's ids as plain text", async () => {
  const ids = ["::error::\u001b[2J\n::stop", "b", "c"];
  const committee = reduce(
    ids.map((id) => ({ id, stake: 1n })),
    { alpha: "1/3", beta: "1/2" },
  );
  const validators = committee.validators.map((one, at) => ({ ...one, shares: at === 0 ? 3 : 0 }));
  writeFiles(folder, { "bad.json": formatCommittee({ ...committee, validators }) });
  await expect(run("verify", { committee: join(folder, "bad.json") })).rejects.toThrow(/invalid/);
  expect(log.mock.calls[0][0]).toMatch(/:\n- ::error::\\u\{1b\}\[2J\\u\{a\}::stop$/);
});

it("deploy says that an in-process chain does not last", async () => {
  const { verifier } = await run("deploy");
  expect(log).toHaveBeenCalledWith(`CommitteeVerifier ${verifier}`);
  expect(note).toHaveBeenCalledWith(expect.stringContaining("--network"));
});

it.each([
  ["reduce", { stakes: "absent.csv" }, /alpha and beta are needed/],
  ["reduce", { stakes: "absent.csv", alpha: "1/3", beta: "1/2" }, /no such file/],
  ["verify", {}, /never.json.*no such file/],
  ["deploy", { window: "1h" }, /window is "1h"/],
  ["submit", {}, /--registry/],
])("%s %j fails as the plugin's error", async (task, args, message) => {
  await expect(run(task, args, { committee: "never.json" })).rejects.toMatchObject({
    pluginId: "stakefold",
    message: expect.stringMatching(message),
  });
  expect(existsSync(join(folder, "never.json"))).toBe(false);
});
