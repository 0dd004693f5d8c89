// Builds and updates the page. Text only ever becomes text nodes, never markup.

const HTML = document.documentElement.namespaceURI;
const SVG = "http://www.w3.org/2000/svg";
const HANDLERS = ["onclick", "oninput", "onchange", "onsubmit"];

/** An element. `false` and `null` are left out, as attributes and as children. */
export const h = (tag, attributes, ...children) => build(HTML, tag, attributes, children);
export const svg = (tag, attributes, ...children) => build(SVG, tag, attributes, children);

function build(namespace, tag, attributes, children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElementNS(namespace, name);
  for (const [key, value] of Object.entries(attributes ?? {})) {
    if (HANDLERS.includes(key)) element[key] = value;
    else setAttribute(element, key, value);
  }
  if (classes.length) element.classList.add(...classes);
  element.append(...present(children));
  return element;
}

export function setAttribute(element, name, value) {
  if (value === false || value == null) return element.removeAttribute(name);
  const text = value === true ? "" : String(value);
  if (element.getAttribute(name) !== text) element.setAttribute(name, text);
}

/** Make `parent` hold these children, in place, so that focus, typing and scrolling survive. */
export function render(parent, ...children) {
  const wanted = present(children).map((c) => (c instanceof Node ? c : new Text(c)));
  wanted.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(node);
    // A key whose meaning has changed is replaced, so that a click begun on it does nothing.
    else if (old.nodeName !== node.nodeName || old.dataset?.key !== node.dataset?.key) {
      old.replaceWith(node);
    } else if (node instanceof Text) {
      if (old.data !== node.data) old.data = node.data;
    } else update(old, node);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function update(old, fresh) {
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    setAttribute(old, name, fresh.getAttribute(name));
  }
  for (const handler of HANDLERS) old[handler] = fresh[handler];
  const chosen = (fresh instanceof HTMLSelectElement || fresh.type === "range") && fresh.value;
  if (!fresh.hasAttribute("data-keeps-children")) render(old, ...fresh.childNodes);
  if (chosen !== false && old.value !== chosen) old.value = chosen;
}

function present(children) {
  return children.flat(Infinity).filter((child) => child !== false && child != null);
}

export function card(id, title, ...children) {
  return h(
    "section.card",
    { id, "data-key": id, "aria-label": title },
    h("h2", null, title),
    h("div.body", null, children),
  );
}

export function table(headings, rows) {
  return h(
    "table",
    null,
    h(
      "thead",
      null,
      h(
        "tr",
        null,
        headings.map((text) => h("th", { scope: "col" }, text)),
      ),
    ),
    h("tbody", null, rows),
  );
}

export function row(attributes, ...cells) {
  return h(
    "tr",
    attributes,
    cells.map((cell) => h("td", null, cell)),
  );
}

/** A lamp tells its state by its shape and its words too: off, unknown, or a colour. */
export function lamp(state, text, attributes) {
  const sign = { off: "○", unknown: "?" }[state] ?? (state.startsWith("red") ? "▲" : "●");
  return h("span.lamp", { "data-lamp": state, ...attributes }, h("i", null, sign), text);
}

export function choice(label, options, chosen, choose) {
  return h(
    "select",
    { "aria-label": label, onchange: (event) => choose(event.target.value) },
    options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
  );
}

/** A form whose handler gets its fields, and which never leaves the page. */
export function form(attributes, submit, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    submit(Object.fromEntries(new FormData(event.target)), event.target);
  };
  return h("form", { ...attributes, onsubmit }, children);
}
