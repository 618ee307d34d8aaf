import { expect, test } from "vitest";
import { ROOT, runIn } from "../support/packed.ts";

test("the demo runs the whole path and stops its node", async () => {
  const { code, stdout, stderr } = await runIn(ROOT, process.execPath, ["scripts/demo.ts"]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  expect(stdout).toMatch(
    /100 validators.*valid on chain.*refused in TypeScript.*refused on chain.*stopped\n$/s,
  );
  expect(stdout.match(/signature verified on chain/g)).toHaveLength(3);
});
