import { restoreKeyGeneration, startKeyGeneration } from "../../src/threshold/index.ts";

/** Runs a key generation among all holders. `tamper` maps a parsed message to those really sent. */
export function runKeyGeneration(
  committee,
  { tamper = (message) => [message], restart = false, ...options } = {},
) {
  const ids = committee.validators.filter(({ shares }) => shares > 0).map(({ id }) => id);
  const start = (id) => startKeyGeneration(committee, { id, session: "test", ...options });
  const parties = new Map(ids.map((id) => [id, start(id)]));
  const broadcasts = [];

  for (let round = 0; round < 3; round++) {
    const sent = ids.flatMap((from) =>
      parties
        .get(from)
        .outgoing()
        .flatMap(({ to, text }) => tamper(JSON.parse(text())).map((body) => ({ from, to, body }))),
    );
    broadcasts.push(...sent.filter(({ to }) => to === undefined).map(({ body }) => body));
    ids.forEach((id, at) => {
      // Neighbours get the same messages in opposite orders.
      for (const { from, to, body } of at % 2 ? sent.toReversed() : sent) {
        if (to === undefined) parties.get(id).receiveBroadcast(from, JSON.stringify(body));
        else if (to === id) parties.get(id).receivePrivate(from, JSON.stringify(body));
      }
      if (restart) parties.set(id, restoreKeyGeneration(committee, parties.get(id).save()));
      parties.get(id).advance();
    });
  }
  return { parties, broadcasts };
}
