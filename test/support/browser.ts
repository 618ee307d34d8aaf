import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "google-chrome"].map((name) => join(folder, name)))
  .find(existsSync);
const QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"];

export const hasBrowser = executablePath !== undefined;

export const launchBrowser = () =>
  chromium.launch({ executablePath, args: QUIET.map((name) => `--disable-${name}`) });
