export const ALGORITHMS = [
  "auto",
  "sweep",
  "exact",
  "extended",
  "faster",
  "swiper",
  "gcd",
  "bounded",
  "lp",
] as const;

export type Algorithm = (typeof ALGORITHMS)[number];
