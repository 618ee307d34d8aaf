import { Fr, randomScalar } from "./curve.ts";

/** Coefficients from the constant term up. Any `threshold` of its values fix it. */
export function randomPolynomial(threshold: number): bigint[] {
  return Array.from({ length: threshold }, randomScalar);
}

export function evaluate(coefficients: readonly bigint[], index: number): bigint {
  const x = BigInt(index);
  return coefficients.reduceRight((value, coefficient) => (value * x + coefficient) % Fr.ORDER, 0n);
}

/** The Lagrange weights that turn the values at distinct `indices` into the value at 0. */
export function weightsAtZero(indices: readonly number[]): bigint[] {
  const xs = indices.map(BigInt);
  const product = xs.reduce((all, x) => Fr.mul(all, x), 1n);
  const denominators = xs.map((x) =>
    xs.reduce((all, other) => (other === x ? all : Fr.mul(all, other - x)), x),
  );
  return Fr.invertBatch(denominators).map((inverse) => Fr.mul(product, inverse));
}
