import { fstatSync, type Stats } from "node:fs";

export function isSameFile(a: Stats, b: Stats): boolean {
  return a.ino === b.ino && a.dev === b.dev;
}

/** Whether a descriptor, such as standard input's 0, stands for this file. */
export function isOpenAs(descriptor: number, file: Stats): boolean {
  try {
    return isSameFile(fstatSync(descriptor), file);
  } catch {
    return false;
  }
}
