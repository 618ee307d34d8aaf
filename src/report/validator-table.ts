import type { Committee, CommitteeValidator } from "../committee/types.ts";
import { formatPercent, groupDigits } from "./figures.ts";
import { html, type Markup } from "./markup.ts";

export interface RankedValidator extends CommitteeValidator {
  readonly rank: number;
}

const FIRST_ROWS = 100;
/** Keeps the page within what a browser opens. */
const MAX_ROWS = 100_000;

/** Rows past the first wait in a template, which a browser holds but does not lay out. */
export function validatorTable(
  validators: readonly RankedValidator[],
  { totalStake, totalShares }: Committee,
): Markup {
  const row = ({ rank, id, stake, shares }: RankedValidator): Markup =>
    html`<tr><td>${rank}<td>${id}<td>${formatPercent(stake, totalStake)} <small>${stake}</small><td>${formatPercent(shares, totalShares)} <small>${shares}</small>\n`;
  const waiting = validators.slice(FIRST_ROWS, MAX_ROWS);
  const omitted = validators.length - MAX_ROWS;
  return html`<div class="roster">
<label hidden>Find an id <input type="search" autocomplete="off" spellcheck="false"></label>
<div class="rows" tabindex="0"><table>
<thead><tr><th scope="col">Rank<th scope="col">Validator<th scope="col">Stake<th scope="col">Shares
<tbody>
${validators.slice(0, FIRST_ROWS).map(row)}</table></div>
<template>${waiting.map(row)}</template>
<p class="paging"><span role="status">${waiting.length > 0 && `Showing the first ${FIRST_ROWS}. The others need JavaScript.`}</span> <button type="button" hidden>Show more</button></p>
${omitted > 0 && html`<p class="note">The smallest ${groupDigits(omitted)} are not in this page. The committee's file lists them.</p>`}
</div>`;
}
