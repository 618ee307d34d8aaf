import { type Authority, localAuthority } from "./authority.ts";
import { EpochHook } from "./hook.ts";
import { parseOptions } from "./options.ts";
import { Store } from "./store/store.ts";
import type { EpochHookOptions } from "./types.ts";
import { JobThread } from "./worker/thread.ts";

/** Locks and reads the state folder. The chain is first asked by `sync` or `watch`. */
export async function openEpochHook(options: EpochHookOptions): Promise<EpochHook> {
  const settings = parseOptions(options);
  const { source, registry, onEvent } = options;
  const store = await Store.open(options.stateDir, { ...settings.configuration });
  try {
    const { solver, validator, problem } = settings;
    const thread = new JobThread({ stateDir: store.folder, solver, validator }, registry?.client);
    let authority: Authority = localAuthority(thread);
    if (registry) {
      // Loaded here, so that a hook without a registry does without viem.
      const { openRegistry } = await import("./registry/authority.ts");
      authority = await openRegistry(registry, { problem, store, thread });
    }
    return new EpochHook(source, { settings, store, thread, authority, onEvent });
  } catch (error) {
    await store.close();
    throw error;
  }
}
