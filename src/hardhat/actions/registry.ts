import {
  type ReadCommitteeParams,
  type RegisteredCommittee,
  readCommittee,
  type SubmissionReceipt,
  submitCommittee,
} from "../../evm/index.ts";
import type { SubmitParams } from "../types.ts";
import { type ActionContext, clientOf, senderOf } from "./context.ts";
import { loadCommittee } from "./files.ts";

export async function submit(
  context: ActionContext,
  params: SubmitParams,
): Promise<SubmissionReceipt> {
  const committee = await loadCommittee(context, params.committee);
  const account = await senderOf(context, params);
  return submitCommittee(await clientOf(context), { ...params, committee, account });
}

export async function read(
  context: ActionContext,
  params: ReadCommitteeParams,
): Promise<RegisteredCommittee> {
  return readCommittee(await clientOf(context), params);
}
