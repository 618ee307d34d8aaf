import { allocateRows, type Choices, larger, type Rows, smaller } from "./rows.ts";
import type { TableLayout } from "./table-layout.ts";

/**
 * Fills rows without trying each of a heavy validator's many choices. For any k, the adversary may
 * pass it by up to k shares and buy it above. The worst price of passing rises with k and the worst
 * of buying falls, so the best k is where they cross, and it moves little along a row.
 */
export class Crossing {
  /** `[rest][want]`: the most that `want` costs with at least `rest` shares left. */
  private readonly passing: Int32Array[];
  /** `[rest][want]`: the most that `want - d` costs with `rest - d` shares left, over all d. */
  private readonly buying: Int32Array[];

  constructor(layout: TableLayout) {
    this.passing = allocateRows(layout);
    this.buying = allocateRows(layout);
  }

  /** `first` and `last` are the outermost live rows of the next level. */
  prepare(next: Rows, first: number, last: number): void {
    const { passing, buying } = this;
    passing[last].set(next[last] as Int32Array);
    for (let rest = last - 1; rest >= first; rest--)
      envelope(passing[rest], next[rest], passing[rest + 1], 0);
    buying[first].set(next[first] as Int32Array);
    for (let rest = first + 1; rest <= last; rest++)
      envelope(buying[rest], next[rest], buying[rest - 1], 1);
  }

  /** Every choice must leave a number of shares from `first` to `last`. */
  fill(row: Int32Array, left: number, { fewest, most, weight, tooDear }: Choices): void {
    const { passing, buying } = this;
    const passingAt = (shares: number, want: number): number => {
      if (shares < fewest) return 0;
      return want > left - shares ? tooDear : passing[left - shares][want];
    };
    const buyingAt = (shares: number, want: number): number => {
      if (shares > most) return 0;
      return weight + buying[left - shares][want > shares ? want - shares : 0];
    };

    // The most shares at which passing is still the cheaper.
    let k = fewest - 1;
    for (let want = 1; want < row.length; want++) {
      while (k < most && passingAt(k + 1, want) < buyingAt(k + 1, want)) k++;
      while (k >= fewest && passingAt(k, want) > buyingAt(k, want)) k--;
      row[want] = smaller(tooDear, larger(passingAt(k, want), buyingAt(k + 1, want)));
    }
  }
}

function envelope(
  to: Int32Array,
  own: Int32Array | undefined,
  neighbour: Int32Array,
  lag: number,
): void {
  for (let want = 1; want < to.length; want++)
    to[want] = larger(own ? own[want] : 0, neighbour[want - lag]);
}
