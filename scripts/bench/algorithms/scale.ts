import { printHeader, printRow, printTarget, runAlone, threeDigits } from "./measure.ts";

const CASES = [
  { stakes: "log-normal:100000", algorithm: "extended", limit: 0.3 },
  { stakes: "equal:1000000", algorithm: "extended", limit: 5 },
  { stakes: "log-normal:1000000", algorithm: "extended", limit: 5 },
  { stakes: "equal:1000000", algorithm: "auto", limit: 60 },
  { stakes: "log-normal:1000000", algorithm: "auto", limit: 60 },
] as const;

export function benchScale(): void {
  printHeader(
    "Large sets at 1/3, 1/2",
    "Stakes",
    "Algorithm",
    "Shares",
    "assignShares, s",
    "MiB",
    "reduce, s",
    "MiB",
  );
  const results = CASES.map(({ stakes, algorithm, limit }) => {
    const options = { alpha: "1/3", beta: "1/2", algorithm };
    const [alone, whole] = [false, true].map((whole) => runAlone({ stakes, options, whole }));
    printRow(
      stakes,
      algorithm,
      alone.totalShares,
      threeDigits(alone.seconds),
      alone.peakMiB,
      threeDigits(whole.seconds),
      whole.peakMiB,
    );
    return { target: `${algorithm} on ${stakes} in ${limit} s and 1 GiB`, limit, ...alone };
  });
  console.log();
  for (const { target, limit, seconds, peakMiB } of results) {
    printTarget(
      target,
      `${threeDigits(seconds)} s, ${peakMiB} MiB`,
      seconds <= limit && peakMiB <= 1024,
    );
  }
}
