import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { CLI } from "../../support/cli.ts";
import { until } from "./events.ts";

/** Starts `stakefold watch` and collects its lines. */
export function startWatcher(args, env = {}) {
  const child = spawn(process.execPath, [CLI, "watch", ...args], {
    env: { ...process.env, ...env },
  });
  const watcher = {
    child,
    lines: [],
    stderr: "",
    closed: once(child, "close"),
    /** Waits for a condition, and fails at once if the process ends first. */
    until: (condition) =>
      until(() => {
        if ((child.exitCode ?? child.signalCode) === null) return condition();
        throw new Error(`The watcher ended: ${watcher.stderr}`);
      }),
    stop(signal) {
      child.kill(signal);
      return watcher.closed;
    },
  };
  createInterface(child.stdout).on("line", (line) => watcher.lines.push(JSON.parse(line)));
  child.stderr.setEncoding("utf8").on("data", (chunk) => {
    watcher.stderr += chunk;
  });
  return watcher;
}

/** Stands between watchers and a local node. While `isDown`, it cuts every connection. */
export async function startProxy(target) {
  const server = createServer(async (request, response) => {
    try {
      if (proxy.isDown) throw new Error("down");
      const headers = { "content-type": "application/json" };
      const reply = await fetch(target, { method: "POST", headers, body: await text(request) });
      response.writeHead(reply.status, headers).end(await reply.text());
    } catch {
      response.destroy();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const proxy = {
    url: `http://127.0.0.1:${server.address().port}`,
    isDown: false,
    close: () => server.close().closeAllConnections(),
  };
  return proxy;
}
