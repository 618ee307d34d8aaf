import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { documentPieces, inlineJson, joinDocument, parseDocument } from "./document.ts";
import { committeeSchema, originSchema, readShape } from "./shape.ts";
import type { Committee, CommitteeValidator } from "./types.ts";

/** The committee's file. Equal committees give equal bytes. */
export function formatCommittee(committee: Committee): string {
  return joinDocument(committeePieces(committee, committee.hash));
}

/** Reads a committee's file. It only checks the form: trust nothing in it before `check`. */
export function parseCommittee(text: string): Committee {
  return parseDocument(committeeSchema, text, "committee");
}

/** The SHA-256 of the committee's file without its `hash` line. */
export function hashCommittee(committee: Omit<Committee, "hash">): `0x${string}` {
  const hash = sha256.create();
  const encoder = new TextEncoder();
  for (const piece of committeePieces(committee, undefined)) hash.update(encoder.encode(piece));
  return `0x${bytesToHex(hash.digest())}`;
}

// Each field is named, so that the order of an object's keys never reaches the bytes.
function committeePieces(
  committee: Omit<Committee, "hash">,
  hash: string | undefined,
): Generator<string> {
  const { kind, alpha, beta, alphaBound, betaBound } = committee.problem;
  const fields = {
    format: committee.format,
    algorithm: committee.algorithm,
    problem: { kind, alpha, beta, alphaBound, betaBound },
    origin: committee.origin && readShape(originSchema, committee.origin, "origin"),
    totalStake: committee.totalStake,
    unlistedStake: committee.unlistedStake,
    totalShares: committee.totalShares,
    threshold: committee.threshold,
    adversaryShares: committee.adversaryShares,
    honestReachThreshold: committee.honestReachThreshold,
    optimal: committee.optimal,
    lowerBound: committee.lowerBound,
    witness: committee.witness.map(({ shares, stake }) => ({ shares, stake })),
    hash,
  };
  return documentPieces(fields, committee.validators, formatRow);
}

function formatRow({ id, stake, shares, firstShare }: CommitteeValidator): string {
  return `{ "id": ${inlineJson(id)}, "stake": "${stake}", "shares": ${shares}, "firstShare": ${firstShare} }`;
}
