/** Rows this near the guide's path are kept whole; the search rarely leaves them. */
const BAND = 24;
const BAND_PER_SHARE = 1 / 64;
/** Of every other row, one entry in so many is kept. Fewer entries only prune less. */
const STRIDE = 16;

/** Which entries of the look-ahead table exist, and which of them are kept. */
export class TableLayout {
  readonly levels: number;
  readonly maxTotal: number;
  readonly maxNeed: number;
  /** The shares that the guide has left to place at each level. */
  private readonly path: number[] = [];
  private readonly band: number;

  /** `guide` is a good assignment of any total, which the search is expected to stay near. */
  constructor(levels: number, maxTotal: number, maxNeed: number, guide: readonly number[]) {
    this.levels = levels;
    this.maxTotal = maxTotal;
    this.maxNeed = maxNeed;
    this.band = BAND + Math.floor(maxTotal * BAND_PER_SHARE);
    const guideTotal = guide.reduce((sum, shares) => sum + shares, 0);
    for (let level = 0, left = guideTotal; level <= levels; left -= guide[level++] ?? 0) {
      this.path.push(Math.floor((left * maxTotal) / guideTotal));
    }
  }

  /** Every validator before `level` holds a share, or nothing would be left to place. */
  mostLeft(level: number): number {
    return this.maxTotal - level;
  }

  /** The most shares that the adversary can want of `left`. */
  mostWanted(left: number): number {
    return Math.min(left, this.maxNeed);
  }

  stride(level: number, left: number): number {
    return Math.abs(left - this.path[level]) <= this.band ? 1 : STRIDE;
  }

  keptEntries(level: number, left: number): number {
    return Math.floor(this.mostWanted(left) / this.stride(level, left)) + 1;
  }

  /** The kept entries, their offsets and the two whole levels that are worked on. */
  bytes(limit: number): number {
    let entries = 2 * (this.maxTotal + 1) * (this.maxNeed + 1);
    for (let level = 0; level <= this.levels && 4 * entries <= limit; level++) {
      for (let left = 0; left <= this.mostLeft(level); left++)
        entries += this.keptEntries(level, left) + 1;
    }
    return 4 * entries;
  }
}
