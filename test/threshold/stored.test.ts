import { readFileSync } from "node:fs";
import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import {
  dealKeys,
  formatGroupKey,
  formatKeyShare,
  parseGroupKey,
  parseKeyShare,
  restoreKeyGeneration,
  signPartial,
  startKeyGeneration,
} from "../../src/threshold/index.ts";
import { committee, highCommittee, MESSAGE } from "./fixture.ts";

const golden = (name) => readFileSync(new URL(`golden/${name}`, import.meta.url), "utf8");
const edited = (name, fields) => JSON.stringify({ ...JSON.parse(golden(name)), ...fields });
const restore = (text) => restoreKeyGeneration(committee, text);
const failure = (code) => expect.objectContaining({ code });

describe("golden files", () => {
  test("a finished key generation gives the stored keys and partial signature", () => {
    const generation = restore(golden("key-generation.json"));
    expect(generation.save()).toBe(golden("key-generation.json"));
    const { groupKey, keyShare } = generation.result();
    expect(formatGroupKey(groupKey)).toBe(golden("group-key.json"));
    expect(parseGroupKey(golden("group-key.json"))).toEqual(groupKey);
    expect(formatKeyShare(keyShare)).toBe(golden("key-share.json"));
    const partial = signPartial(parseKeyShare(golden("key-share.json")), MESSAGE);
    expect(partial).toEqual(JSON.parse(golden("partial-signature.json")));
  });

  test("a restored party repeats its messages of each round", () => {
    const texts = ["deal", "complain", "answer"].flatMap((round) =>
      restore(edited("key-generation.json", { round }))
        .outgoing()
        .map(({ text }) => `${text()}\n`),
    );
    expect(texts.join("")).toBe(golden("messages.jsonl"));
  });
});

describe("damage", () => {
  test.each([
    ["group-key.json", parseGroupKey],
    ["key-share.json", parseKeyShare],
    ["key-generation.json", restore],
  ])("%s is refused when cut, of a later format or of another kind", (name, parse) => {
    expect(() => parse(golden(name).slice(0, -9))).toThrow(failure("INVALID_KEY_FILE"));
    expect(() => parse(edited(name, { format: 2 }))).toThrow(/format 2.*Upgrade/);
    expect(() => parse(edited(name, { kind: "other" }))).toThrow(failure("INVALID_KEY_FILE"));
  });

  test("fields that do not fit together are refused", () => {
    const { commitments, holders } = JSON.parse(golden("group-key.json"));
    for (const fields of [
      { threshold: 4 },
      { publicKey: commitments[1] },
      { holders: holders.slice(1) },
      { commitments: commitments.with(1, `0x${"ff".repeat(48)}`) },
    ]) {
      const text = edited("group-key.json", fields);
      expect(() => parseGroupKey(text)).toThrow(failure("INVALID_KEY_FILE"));
    }
    expect(() => parseKeyShare(edited("key-share.json", { id: "c" }))).toThrow(/not those of its/);
    expect(() => restore(edited("key-generation.json", { polynomial: [] }))).toThrow(/not fit/);
    expect(() => restoreKeyGeneration(highCommittee, golden("key-generation.json"))).toThrow(
      failure("WRONG_COMMITTEE"),
    );
  });
});

describe("secrets", () => {
  const expectHidden = (value, secrets) => {
    const shown = inspect(value, { depth: null, showHidden: true }) + JSON.stringify(value);
    for (const secret of secrets) {
      expect(shown).not.toContain(secret.slice(4, 12));
      expect(shown).not.toContain(BigInt(secret).toString());
    }
  };

  test("do not show when keys, a party or its messages are logged", () => {
    const dealt = dealKeys(committee);
    expectHidden(dealt, JSON.parse(formatKeyShare(dealt.keyShares[0])).secrets);
    const party = startKeyGeneration(committee, { id: "a", session: "1" });
    const outgoing = party.outgoing();
    const secrets = [
      ...JSON.parse(party.save()).polynomial,
      ...JSON.parse(outgoing[1].text()).values,
    ];
    expectHidden([party, outgoing], secrets);
  });

  test("do not show in the error for a damaged file", () => {
    const text = golden("key-share.json");
    const [secret] = JSON.parse(text).secrets;
    expect.assertions(4);
    for (const damagedText of [
      text.replace(`"${secret}`, secret),
      text.replace(secret, `${secret}0`),
    ]) {
      try {
        parseKeyShare(damagedText);
      } catch (error) {
        expectHidden(error, [secret]);
      }
    }
  });

  test("are not in a copy of a key share", () => {
    const copy = structuredClone(parseKeyShare(golden("key-share.json")));
    expect(() => signPartial(copy, MESSAGE)).toThrow(failure("INVALID_KEY_SHARE"));
  });
});
