import { parseStakes } from "../../../src/sources/files/index.ts";

/** Stakes by id. */
export async function stakesOf(content, options = {}) {
  const { validators } = await parseStakes(content, options);
  return Object.fromEntries(validators.map(({ id, stake }) => [id, stake]));
}

/** The stakes of a file without ids, in the file's order. */
export async function listOf(content, options = {}) {
  return Object.values(await stakesOf(content, options));
}

export async function noticesOf(content, options = {}) {
  const notices = [];
  await parseStakes(content, { ...options, onNotice: (notice) => notices.push(notice) });
  return notices.join("\n");
}

/** The error as "CODE: message". Fails if the content reads. */
export async function refusalOf(content, options = {}) {
  const outcome = await parseStakes(content, options).catch((error) => error);
  if (!(outcome instanceof Error)) throw new Error("The content was accepted.");
  return `${outcome.code}: ${outcome.message}`;
}
