import Fraction from "fraction.js";
import { divideUp } from "../core/integers.ts";
import type { ExploreOptions } from "./trial.ts";

const MAX_DIGITS = 77;
const MIN_DIGITS = 6;

/**
 * The values of alpha that a search can try, as whole numbers of ticks of the adversary's stake.
 * A tick is at most one unit of stake, so no budget lies between two of them. Where it can be, it
 * is a power of ten, which makes each alpha a decimal that can be typed.
 */
export class MarginScale {
  /** The ticks in the whole stake. */
  readonly ticks: bigint;
  /** The most ticks that still leave a gap to beta. */
  readonly ceiling: bigint;
  /** Whether no alpha between the ceiling and beta gives the adversary one more unit of stake. */
  readonly endsAtBeta: boolean;
  readonly #totalStake: bigint;
  readonly #isMirrored: boolean;
  readonly #isInclusive: boolean;

  constructor(totalStake: bigint, beta: Fraction, options: ExploreOptions) {
    this.#totalStake = totalStake;
    // Qualification limits the stake outside the coalition, 1 - alpha.
    this.#isMirrored = options.problem === "qualification";
    this.#isInclusive = options.alphaBound !== "exclusive";
    const digits = Math.max(MIN_DIGITS, String(totalStake - 1n).length);
    const decimal = this.#isInclusive && digits <= MAX_DIGITS;
    // With an exclusive bound the largest alpha exists, and is a whole number of units of stake.
    this.ticks = decimal
      ? 10n ** BigInt(digits)
      : totalStake * divideUp(10n ** BigInt(MIN_DIGITS), totalStake);
    const limit = this.#isMirrored ? beta.d - beta.n : beta.n;
    this.ceiling = divideUp(limit * this.ticks, beta.d) - 1n;
    const mostStake = divideUp(limit * totalStake, beta.d) - 1n;
    this.endsAtBeta = this.lastBelow(mostStake) < this.ceiling;
  }

  alpha(tick: bigint): Fraction {
    return new Fraction(this.#isMirrored ? this.ticks - tick : tick, this.ticks);
  }

  /** The last tick at which the adversary cannot afford `stake`. */
  lastBelow(stake: bigint): bigint {
    const scaled = stake * this.ticks;
    const tick = (this.#isInclusive ? scaled - 1n : scaled) / this.#totalStake;
    return tick < this.ceiling ? tick : this.ceiling;
  }
}
