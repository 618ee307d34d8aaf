/** A heap that yields the positions of the positive stakes: falling stake, then rising position. */
export class StakeQueue {
  size = 0;
  private readonly stakes: readonly bigint[];
  private readonly positions: Int32Array;
  /** Rounding keeps order, so the exact stakes are consulted only where these are equal. */
  private readonly rounded: Float64Array;

  constructor(stakes: readonly bigint[]) {
    this.stakes = stakes;
    this.positions = new Int32Array(stakes.length);
    this.rounded = new Float64Array(stakes.length);
    stakes.forEach((stake, position) => {
      if (stake === 0n) return;
      this.positions[this.size] = position;
      this.rounded[this.size++] = Number(stake);
    });
    for (let slot = (this.size >> 1) - 1; slot >= 0; slot--) this.sink(slot);
  }

  pop(): number {
    this.swap(0, --this.size);
    this.sink(0);
    return this.positions[this.size];
  }

  private sink(from: number): void {
    for (let slot = from, child = 2 * slot + 1; child < this.size; child = 2 * slot + 1) {
      if (child + 1 < this.size && this.precedes(child + 1, child)) child++;
      if (!this.precedes(child, slot)) return;
      this.swap(slot, child);
      slot = child;
    }
  }

  private precedes(a: number, b: number): boolean {
    const { rounded, positions, stakes } = this;
    if (rounded[a] !== rounded[b]) return rounded[a] > rounded[b];
    if (rounded[a] > Number.MAX_SAFE_INTEGER && stakes[positions[a]] !== stakes[positions[b]]) {
      return stakes[positions[a]] > stakes[positions[b]];
    }
    return positions[a] < positions[b];
  }

  private swap(a: number, b: number): void {
    const { rounded, positions } = this;
    const stake = rounded[a];
    const position = positions[a];
    rounded[a] = rounded[b];
    positions[a] = positions[b];
    rounded[b] = stake;
    positions[b] = position;
  }
}
