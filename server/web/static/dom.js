// Text reaches the page only through text nodes, so a name can never become markup.

export function element(tag, className = "", ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/** Gives the elements under `root` by their `data-ref`, and `root` itself. */
export function references(root) {
  const found = [...root.querySelectorAll("[data-ref]")].map((node) => [node.dataset.ref, node]);
  return { root, ...Object.fromEntries(found) };
}

export function fromTemplate(id) {
  const { content } = document.getElementById(id);
  return references(document.importNode(content.firstElementChild, true));
}

// These three leave an unchanged node alone, which spares layout and keeps focus and selection.

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Sets an attribute, or with null removes it. */
export function setAttribute(node, name, value) {
  if (value == null) node.removeAttribute(name);
  else if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value);
}

export function setChildren(node, children) {
  const old = node.childNodes;
  const same = old.length === children.length && children.every((c, i) => c.isEqualNode(old[i]));
  if (!same) node.replaceChildren(...children);
}

let toastTimer;

export function toast(text) {
  const node = document.getElementById("toast");
  node.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => node.replaceChildren(), 6000);
}
