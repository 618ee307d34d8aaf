/** Series differ in lightness and pattern, never in hue alone. */
export const STYLE = `
:root { color-scheme: light; font: 16px/1.5 system-ui, sans-serif; color: #1b2027; background: #fff; }
body { max-width: 56rem; margin: 0 auto; padding: 1rem 1rem 3rem; overflow-wrap: anywhere; }
h1 { font-size: clamp(1.5rem, 5vw, 2.1rem); line-height: 1.2; margin: 1rem 0; }
h2 { font-size: 1.25rem; margin: 2.5rem 0 0.25rem; }
p { margin: 0.5rem 0; }
.promise { font-size: 1.15rem; margin: 1rem 0; padding: 0.75rem 1rem; background: #eef3f9; border-left: 4px solid #123f73; }
.note, .paging, small, dt { color: #525b66; }
.note, .paging { font-size: 0.875rem; }
dd { margin: 0; }
.figures { display: grid; grid-template-columns: repeat(4, 1fr); gap: 0.75rem; }
.figures div { display: flex; flex-direction: column; justify-content: space-between; padding: 0.5rem 0.75rem; border: 1px solid #d5dae0; border-radius: 6px; }
.figures dt { font-size: 0.875rem; }
.figures dd { font-size: 1.5rem; font-weight: 600; }
.details { display: grid; grid-template-columns: 8rem 1fr; gap: 0.25rem 1rem; }
.chart { margin-top: 1rem; overflow: hidden; }
.uplot { font-family: inherit; }
.u-legend { font-size: 0.875rem; }
.rows { max-height: min(32.5rem, 70vh); overflow-y: auto; }
.rows th { position: sticky; top: 0; background: #eef3f9; }
.roster table { width: 100%; table-layout: fixed; border-collapse: collapse; font-variant-numeric: tabular-nums; }
.roster :is(th, td) { padding: 0.25rem 0.4rem; border-bottom: 1px solid #e3e7eb; text-align: right; vertical-align: top; }
.roster :is(th, td):nth-child(-n + 2) { text-align: left; }
.roster th:nth-child(1) { width: 4.2em; }
.roster th:nth-child(3) { width: 30%; }
.roster th:nth-child(4) { width: 17%; }
.roster td:nth-child(2) { font: 0.875em/1.7 ui-monospace, monospace; white-space: pre-wrap; unicode-bidi: isolate; }
small { display: block; font-size: 0.75em; }
input, button { font: inherit; padding: 0.35rem 0.75rem; margin: 0.25rem 0.5rem; max-width: 50%; }
@media (hover: none) { .mouse { display: none; } }
@media print { .rows { max-height: none; } }
@media (max-width: 36rem) {
  .figures { grid-template-columns: repeat(2, 1fr); }
  .roster table { font-size: 0.8rem; }
  .roster :is(th, td) { padding: 0.25rem 0.2rem; }
  .roster th:nth-child(1) { width: 3.4em; }
}
`;
