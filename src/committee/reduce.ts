import { assignShares, chooseAlgorithm, type ReduceOptions } from "../algorithms/assign-shares.ts";
import { parseProblem } from "../core/problem.ts";
import { RankedStakes } from "../core/stake-table.ts";
import { deriveValidCommittee } from "./derive.ts";
import { createSnapshot } from "./snapshot.ts";
import type { Committee, Stakes } from "./types.ts";

export type { ReduceOptions };

/** Turns stakes into a committee. The result has passed the exact checker. */
export function reduce(stakes: Stakes, options: ReduceOptions): Committee {
  const problem = parseProblem(options);
  const algorithm = chooseAlgorithm(options);
  const snapshot = createSnapshot(stakes);
  const table = new RankedStakes(
    snapshot.validators.map(({ stake }) => stake),
    snapshot.unlistedStake,
  );
  const { shares, lowerBound } = assignShares(table, options);
  return deriveValidCommittee({ snapshot, shares, problem, algorithm, lowerBound });
}
