import { build } from "esbuild";
import { expect, test } from "vitest";

test.each(["src/epoch/index.ts", "src/epoch/worker/main.ts"])(
  "%s loads viem only on demand",
  async (entry) => {
    const options = { bundle: true, write: false, metafile: true, packages: "external" } as const;
    const { metafile } = await build({ ...options, entryPoints: [entry], format: "esm" });
    const reach = (isFollowed) => {
      const loaded = new Set([entry]);
      for (const file of loaded) {
        const imports = metafile.inputs[file]?.imports ?? [];
        for (const { path } of imports.filter(isFollowed)) loaded.add(path);
      }
      return [...loaded].filter((path) => /^(viem|ethers)\b/.test(path));
    };
    expect(reach(({ kind }) => kind === "import-statement")).toEqual([]);
    expect(reach(() => true)).toContain("viem");
  },
);
