// A lock is a listening socket, which the system closes however its process ends. No process id
// or clock is trusted. Each starter shows its own socket first and looks for others second, so of
// two that race at least one sees the other.
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdir, mkdtemp, readdir, realpath, rename, rm, symlink } from "node:fs/promises";
import { connect, createServer, type Server } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../core/errors.ts";
import { quote } from "../../core/text.ts";

export type Unlock = () => Promise<void>;

const SOCKET = /^[0-9a-z]{9}-[0-9a-f]{8}\.sock$/;
/** Leaves room for a socket's name within the 104 bytes that macOS allows for its path. */
const MAX_FOLDER_BYTES = 75;
const PATIENCE = { looks: 100, pauseMs: 20 };

export async function lockFolder(stateDir: string): Promise<Unlock> {
  const unlock = await (process.platform === "win32" ? lockByPipe : lockBySocket)(stateDir);
  if (unlock) return unlock;
  throw new InputError(
    "STATE_LOCKED",
    `Another process is using the state in ${quote(stateDir)}. Stop it, or give each its own folder.`,
  );
}

async function lockBySocket(stateDir: string): Promise<Unlock | undefined> {
  const folder = join(stateDir, "lock");
  await mkdir(folder, { recursive: true });
  const name = `${Date.now().toString(36).padStart(9, "0")}-${randomBytes(4).toString("hex")}.sock`;
  return withShortPath(folder, async (short) => {
    // It gets its name once it listens, or another starter could take it for a dead one's.
    const server = await listen(join(short, `${name}~`));
    const unlock = async (): Promise<void> => {
      await close(server);
      await rm(join(folder, name), { force: true });
    };
    let isHeld = false;
    try {
      await rename(join(folder, `${name}~`), join(folder, name));
      isHeld = await outlastRivals(short, name);
      return isHeld ? unlock : undefined;
    } finally {
      if (!isHeld) await unlock();
    }
  });
}

/** Of starters that see each other, the one with the first name waits and the others give up. */
async function outlastRivals(folder: string, own: string): Promise<boolean> {
  for (let look = 0; look < PATIENCE.looks; look++) {
    const rivals: string[] = [];
    for (const name of await readdir(folder)) {
      if (name === own || !SOCKET.test(name)) continue;
      if (await isListening(join(folder, name))) rivals.push(name);
      else await rm(join(folder, name), { force: true });
    }
    if (rivals.length === 0) return true;
    if (rivals.some((name) => name < own)) return false;
    await sleep(PATIENCE.pauseMs);
  }
  return false;
}

async function isListening(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
    return true;
  } catch (error) {
    // Anything else, such as a full backlog, may hide a live owner.
    return !["ECONNREFUSED", "ENOENT"].includes(String((error as NodeJS.ErrnoException).code));
  } finally {
    socket.destroy();
  }
}

async function withShortPath<Result>(
  folder: string,
  use: (short: string) => Promise<Result>,
): Promise<Result> {
  if (Buffer.byteLength(folder) <= MAX_FOLDER_BYTES) return use(folder);
  const scratch = await mkdtemp(join(tmpdir(), "sf-"));
  try {
    await symlink(folder, join(scratch, "l"));
    return await use(join(scratch, "l"));
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** Windows has no sockets in folders, but gives a pipe's name to one process only. */
async function lockByPipe(stateDir: string): Promise<Unlock | undefined> {
  const digest = createHash("sha256").update((await realpath(stateDir)).toLowerCase());
  try {
    const server = await listen(`\\\\.\\pipe\\stakefold-${digest.digest("hex")}`);
    return () => close(server);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EADDRINUSE") return undefined;
    throw error;
  }
}

async function listen(path: string): Promise<Server> {
  // Under `cluster`, only an exclusive socket belongs to this process.
  const server = createServer((socket) => socket.destroy()).listen({ path, exclusive: true });
  await once(server, "listening");
  return server.unref();
}

function close(server: Server): Promise<void> {
  return new Promise((resolve) => server.close(() => resolve()));
}
