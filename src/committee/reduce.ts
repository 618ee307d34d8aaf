import { assignShares, chooseAlgorithm, type ReduceOptions } from "../algorithms/assign-shares.ts";
import { parseProblem } from "../core/problem.ts";
import { RankedStakes } from "../core/stake-table.ts";
import { deriveValidCommittee } from "./derive.ts";
import { createSnapshot } from "./snapshot.ts";
import type { Committee, Snapshot, Stakes } from "./types.ts";

/** Turns stakes into a committee. The result has passed the exact checker. */
export function reduce(stakes: Stakes, options: ReduceOptions): Committee {
  return reduceSnapshot(createSnapshot(stakes), options);
}

/** The same for a snapshot that is fresh from `createSnapshot`, which spares a copy of a large one. */
export function reduceSnapshot(snapshot: Snapshot, options: ReduceOptions): Committee {
  const problem = parseProblem(options);
  const algorithm = chooseAlgorithm(options);
  const { shares, lowerBound } = assignShares(stakeTableOf(snapshot), options);
  return deriveValidCommittee({ snapshot, shares, problem, algorithm, lowerBound });
}

function stakeTableOf({ validators, unlistedStake }: Snapshot): RankedStakes {
  return new RankedStakes(
    validators.map(({ stake }) => stake),
    unlistedStake,
  );
}
