import Fraction from "fraction.js";
import type { Bound, ParsedProblem } from "./problem.ts";

/** The most shares that any committee may have. */
export const MAX_TOTAL_SHARES = 2 ** 31 - 1;

const ONE = new Fraction(1n);
/** Below this, a product with a total of shares stays under 2^52 and divides exactly as a float. */
const SMALL_DENOMINATOR = 2n ** 21n;

/**
 * All three problems as one: an assignment of T shares is valid when the best coalitions within
 * each of `budgets` together hold fewer than `need(T)` shares.
 *
 * Qualification limits the validators outside the coalition. Separation has two budgets, the
 * adversary's and that of the validators who may be absent, and their shares must not add up to T.
 */
export class Rules {
  readonly problem: ParsedProblem;
  /** Each budget as a fraction of the total stake. */
  readonly stakeRatios: readonly Fraction[];
  readonly budgets: readonly bigint[];
  readonly shareRatio: Fraction;
  /** Whether holding exactly `shareRatio` is still allowed. */
  private readonly allowsEqual: boolean;
  /** `shareRatio` as floats, or zeros where floats would not be exact. */
  private readonly numerator: number;
  private readonly denominator: number;

  constructor(problem: ParsedProblem, totalStake: bigint) {
    const { kind, alpha, beta, alphaBound, betaBound } = problem;
    this.problem = problem;
    if (kind === "separation") {
      this.stakeRatios = [alpha, ONE.sub(beta)];
      this.shareRatio = ONE;
    } else {
      this.stakeRatios = [kind === "restriction" ? alpha : ONE.sub(alpha)];
      this.shareRatio = kind === "restriction" ? beta : ONE.sub(beta);
    }
    this.budgets = this.stakeRatios.map((ratio, at) =>
      stakeWithin(ratio, at === 0 ? alphaBound : betaBound, totalStake),
    );
    this.allowsEqual = kind !== "separation" && betaBound === "inclusive";
    const isSmall = this.shareRatio.d < SMALL_DENOMINATOR;
    this.numerator = isSmall ? Number(this.shareRatio.n) : 0;
    this.denominator = isSmall ? Number(this.shareRatio.d) : 0;
  }

  /** The fewest shares, out of `total`, that break the promise. */
  need(total: number): number {
    const strict = this.allowsEqual ? 0 : 1;
    if (total === 0) return 0;
    if (this.denominator > 0) {
      return Math.floor((total * this.numerator - strict) / this.denominator) + 1;
    }
    return Number((BigInt(total) * this.shareRatio.n - BigInt(strict)) / this.shareRatio.d) + 1;
  }

  /** The least total of which `held` shares do not break the promise. */
  leastTotal(held: number): number {
    const equal = this.allowsEqual && held > 0 ? 1 : 0;
    if (this.denominator > 0) {
      return Math.floor((held * this.denominator - equal) / this.numerator) + 1;
    }
    return Number((BigInt(held) * this.shareRatio.d - BigInt(equal)) / this.shareRatio.n) + 1;
  }

  /** The shares that can sign. For separation it is the least that the adversary cannot reach. */
  threshold(total: number, adversaryShares: number): number {
    if (this.problem.kind === "separation") return adversaryShares + 1;
    return this.problem.kind === "restriction" ? this.need(total) : total - this.need(total) + 1;
  }
}

/** The most stake that is at most, or strictly below, `ratio` of the total. */
function stakeWithin(ratio: Fraction, bound: Bound, totalStake: bigint): bigint {
  const scaled = ratio.n * totalStake;
  return (bound === "inclusive" ? scaled : scaled - 1n) / ratio.d;
}
