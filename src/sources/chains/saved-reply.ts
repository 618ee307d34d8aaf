import { createSnapshot } from "../../committee/snapshot.ts";
import type { Snapshot } from "../../committee/types.ts";
import { InputError } from "../../core/errors.ts";
import { quote } from "../../core/text.ts";
import { type ErrorBody, field, findError, readErrorBody } from "../http/error-body.ts";
import { readSavedAlgorand } from "./algorand.ts";
import { readSavedAptos } from "./aptos.ts";
import { readSavedCometbft } from "./cometbft.ts";
import { readSavedCosmos } from "./cosmos-rows.ts";
import { readSavedEthereum } from "./ethereum-rows.ts";
import { ReplyFault } from "./fault.ts";
import { readSavedFilecoin } from "./filecoin.ts";
import { hasRows, type Reading } from "./reading.ts";
import { readSavedSolana } from "./solana.ts";
import { readSavedSui } from "./sui.ts";
import { readSavedTezos } from "./tezos.ts";

const READERS: Readonly<Record<string, (json: unknown) => Reading | undefined>> = {
  ethereum: readSavedEthereum,
  cometbft: readSavedCometbft,
  cosmos: readSavedCosmos,
  solana: readSavedSolana,
  aptos: readSavedAptos,
  sui: readSavedSui,
  tezos: readSavedTezos,
  filecoin: readSavedFilecoin,
  algorand: readSavedAlgorand,
};

const CAVEAT = "Read from a saved reply, and not checked against the chain.";

/**
 * Reads a chain's validator list as its node sent it, parsed by lossless-json. Gives `undefined`
 * for any other document, and throws for a reply that is an error or is visibly not the whole set.
 */
export function readSavedReply(json: unknown): Snapshot | undefined {
  const error = savedError(json);
  if (error) {
    throw new InputError(
      "SAVED_REPLY_IS_ERROR",
      `The input is a node's error reply, ${quote(error.text || error.code)}; expected a validator list. Save the reply again, or use stakefold fetch.`,
    );
  }
  for (const chain of Object.keys(READERS)) {
    const reading = readAs(chain, json);
    if (!reading) continue;
    const caveat = [CAVEAT, reading.origin.caveat].filter(Boolean).join(" ");
    return createSnapshot(reading.validators, { origin: { ...reading.origin, caveat } });
  }
  return undefined;
}

function readAs(chain: string, json: unknown): Reading | undefined {
  try {
    // People save a JSON-RPC reply with or without its envelope.
    return READERS[chain](json) ?? READERS[chain](field(json, "result"));
  } catch (error) {
    if (!(error instanceof ReplyFault)) throw error;
    throw new InputError(
      error.code === "INCOMPLETE_SNAPSHOT" ? "SAVED_REPLY_PARTIAL" : "SAVED_REPLY_UNUSABLE",
      `Cannot use this saved ${chain} reply: ${error.message}. Get the whole set with stakefold fetch --chain ${chain}.`,
    );
  }
}

/** Words are required, so that a validator named "error" or "message" is not taken for one. */
function savedError(json: unknown): ErrorBody | undefined {
  const isWords = (value: unknown): boolean =>
    typeof value === "string" && /^(?!0x).*[a-z]{2}/i.test(value);
  const isNested =
    isWords(field(field(json, "error"), "message")) || hasRows(field(json, "errors"), "message");
  if (isNested || isWords(field(json, "error"))) return findError(json);
  const hasOnly = (value: unknown, names: RegExp): boolean =>
    Object.keys(value as object).every((name) => names.test(name));
  if (
    isWords(field(json, "message")) &&
    hasOnly(json, /code|^(message|details|data|stacktraces)$/i)
  ) {
    return readErrorBody(json);
  }
  const isTezos =
    hasRows(json, "kind", "id") &&
    /^(permanent|temporary|branch)$/.test(String(field(json[0], "kind")));
  return isTezos ? readErrorBody(json) : undefined;
}
