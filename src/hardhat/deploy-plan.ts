import { InputError } from "../core/errors.ts";
import type { RegistrySettings } from "../evm/deploy.ts";
import { encodeSettings } from "../evm/deploy.ts";
import { given, mergeProblem, PROBLEM_OPTIONS, refuseUnused, whichOf } from "./settings.ts";
import type { DeploySettings, StakefoldUserConfig } from "./types.ts";

export interface RegistryPlan<Address> {
  /** What `address` is. */
  readonly from: "source" | "token" | "votesToken";
  readonly address: Address;
  readonly registry: RegistrySettings;
}

const REGISTRY_OPTIONS = [...PROBLEM_OPTIONS, "window", "maxShares", "submitters"] as const;

/**
 * Checks the registry's settings before its source is paid for. Undefined asks for a verifier
 * alone.
 */
export function planRegistry<Address>(
  settings: DeploySettings<Address>,
  config: StakefoldUserConfig = {},
): RegistryPlan<Address> | undefined {
  const from = whichOf(settings, ["source", "token", "votesToken"]);
  if (from !== "token") refuseUnused(settings, ["minStake", "unbondingEpochs"], "a token");
  if (from === undefined || from === "source") {
    refuseUnused(settings, ["epochLength"], "a token or a votes token");
  } else if (settings.epochLength === undefined) throw missing("epochLength (--epoch-length)");
  if (from === undefined) {
    refuseUnused(settings, REGISTRY_OPTIONS, "a source, a token or a votes token");
    return undefined;
  }

  const { window, maxShares, submitters } = { ...config.registry, ...given(settings) };
  if (window === undefined) throw missing("window (--window), the time for submissions,");
  const registry = { ...mergeProblem(config, settings), window, maxShares, submitters };
  encodeSettings(registry);
  return { from, address: settings[from] as Address, registry };
}

function missing(option: string): InputError {
  return new InputError(
    "INVALID_OPTION",
    `${option} is needed. Give it in seconds, or in blocks for a token that counts blocks.`,
  );
}
