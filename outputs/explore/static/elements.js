// Builds the page from nodes and never from markup, so that a name is always text.

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== null && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}

export function table(headings, rows) {
  const head = element("tr", {}, headings.map((text) => element("th", { scope: "col" }, text)));
  const body = rows.map(([first, ...rest]) =>
    element("tr", {}, element("th", { scope: "row" }, first), rest.map((cell) => element("td", {}, cell))));
  return element("table", {}, element("thead", {}, head), element("tbody", {}, body));
}

/** Replaces a part's content. The control with the same `data-key` gets the focus back. */
export function fill(id, ...children) {
  const part = byId(id);
  const focused = part.contains(document.activeElement) && document.activeElement.dataset.key;
  part.replaceChildren(...children.flat().filter(Boolean));
  if (focused) [...part.querySelectorAll("[data-key]")].find((node) => node.dataset.key === focused)?.focus();
}
