// Runs in the report: pages through each table of validators, and searches it.

const PAGE = 500;

/** @param {Element} roster */
function enliven(roster) {
  const [body, template, input, status, more] =
    /** @type {[HTMLElement, HTMLTemplateElement, HTMLInputElement, HTMLElement, HTMLElement]} */ (
      ["tbody", "template", "input", "[role=status]", "button"].map((part) =>
        roster.querySelector(part),
      )
    );
  let limit = body.children.length;
  const rows = [...body.children, ...template.content.children];
  const ids = rows.map((row) => (row.children[1].textContent ?? "").toLowerCase());

  /** @returns {void} */
  function show() {
    const wanted = input.value.trim().toLowerCase();
    const found = rows.filter((_, at) => ids[at].includes(wanted));
    body.replaceChildren();
    // Copies, since taking rows out of a long template one by one is slow.
    for (const row of found.slice(0, limit)) body.append(row.cloneNode(true));
    more.hidden = found.length <= limit;
    const count = `Showing ${body.children.length} of ${found.length.toLocaleString("en-US")}.`;
    status.textContent = wanted || !more.hidden ? count : "";
  }

  input.addEventListener("input", show);
  more.addEventListener("click", () => {
    limit += PAGE;
    show();
  });
  if (rows.length > 20) input.parentElement?.removeAttribute("hidden");
  show();
}

for (const roster of document.querySelectorAll(".roster")) enliven(roster);
