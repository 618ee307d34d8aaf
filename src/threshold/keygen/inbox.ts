import type { Body, BodyOf, BodyType } from "./messages.ts";

export interface Received {
  readonly from: string;
  readonly body: Body;
}

/** The messages of a run. What it tells does not depend on the order in which they came. */
export class Inbox {
  /** By type and sender. Two different bodies prove a contradiction, so no third is kept. */
  readonly #bodies = new Map<string, Received[]>();

  /** False for a message that contradicts its sender's earlier one. An exact repeat is harmless. */
  add(received: Received): boolean {
    const key = keyOf(received.body.type, received.from);
    const known = this.#bodies.get(key) ?? [];
    const text = JSON.stringify(received.body);
    const isNew = known.every(({ body }) => JSON.stringify(body) !== text);
    if (isNew && known.length < 2) this.#bodies.set(key, [...known, received]);
    return !this.contradicts(received.body.type, received.from);
  }

  /** A sender that contradicts itself has said nothing. */
  get<Type extends BodyType>(type: Type, from: string): BodyOf<Type> | undefined {
    const known = this.#bodies.get(keyOf(type, from));
    return known?.length === 1 ? (known[0].body as BodyOf<Type>) : undefined;
  }

  has(type: BodyType, from: string): boolean {
    return this.#bodies.has(keyOf(type, from));
  }

  contradicts(type: BodyType, from: string): boolean {
    return this.#bodies.get(keyOf(type, from))?.length === 2;
  }

  all(): Received[] {
    return [...this.#bodies.values()].flat();
  }
}

function keyOf(type: BodyType, from: string): string {
  return `${type} ${from}`;
}
