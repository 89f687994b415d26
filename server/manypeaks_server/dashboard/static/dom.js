// Builds the page. Text only ever becomes text nodes, so nothing that a user stored is read as markup.

/** An element with these properties, or attributes where the name has a hyphen. Empty children are skipped. */
export function el(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...present(children));
  return element;
}

/** Replaces the content if it differs, and gives the focus back to the control with the same data-key. */
export function fill(element, ...children) {
  const fresh = el("div", {}, ...children);
  const [now, next] = [element.childNodes, fresh.childNodes];
  if (now.length === next.length && [...now].every((node, index) => node.isEqualNode(next[index]))) return;
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  element.replaceChildren(...next);
  if (key) focusKey(element, key);
}

export function focusKey(within, key) {
  const control = within.querySelector(`[data-key="${CSS.escape(key)}"]`);
  control?.focus({ preventScroll: true });
  return Boolean(control);
}

export function button(text, onclick, properties = {}) {
  return el("button", { type: "button", onclick, ...properties }, text);
}

export function labelled(text, control) {
  return el("label", {}, el("span", {}, text), control);
}

export function card(name, title, ...children) {
  return el("section", { className: `card ${name}`, "aria-label": title }, el("h2", {}, title), ...children);
}

/** A region for `table`, which scrolls by itself and so must take the focus. */
export function scroller(label) {
  return el("div", { className: "scroller", tabIndex: 0, role: "group", "aria-label": label });
}

/** Each column has a `heading`, a function `cell` of a row and its index, and perhaps a class, `kind`. */
export function table(columns, rows) {
  const shown = present(columns);
  const line = (tag, content) =>
    el(
      "tr",
      {},
      shown.map((column) => el(tag, { className: column.kind ?? "" }, content(column))),
    );
  return el(
    "table",
    {},
    el(
      "thead",
      {},
      line("th", (column) => column.heading),
    ),
    el(
      "tbody",
      {},
      rows.map((row, index) => line("td", (column) => column.cell(row, index))),
    ),
  );
}

function present(items) {
  return items.flat(Infinity).filter((item) => item !== null && item !== undefined && item !== false);
}
