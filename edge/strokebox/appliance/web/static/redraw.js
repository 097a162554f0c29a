// Making the page look like a fresh copy of it, in place, so that no tap, caret or scroll is lost.

const idOf = (node) => node.getAttribute?.("id") ?? null;
const asNumber = (text) => (text.trim() ? Number(text.replace(",", ".")) : NaN);

// The box tidies "2," into "2.0", which must not happen under the fingers of someone typing 2,1.
const meansTheSame = (one, other) => one.trim() === other.trim() || asNumber(one) === asNumber(other);

function matchChildren(shown, fresh) {
  const spare = [...shown.childNodes];
  const nodes = [...fresh.childNodes].map((child) => {
    const place = spare.findIndex((old) => old.nodeName === child.nodeName && idOf(old) === idOf(child));
    return place < 0 ? child : match(spare.splice(place, 1)[0], child);
  });
  spare.forEach((node) => node.remove());
  let next = shown.firstChild;
  for (const node of nodes) {
    // Moving a node takes the focus from it, so those with an id stay and the others move.
    while (idOf(node) && node.parentNode === shown && next !== node && !idOf(next)) next = next.nextSibling;
    if (node === next) next = next.nextSibling;
    else shown.insertBefore(node, next);
  }
}

function match(shown, fresh) {
  if (shown.nodeType !== Node.ELEMENT_NODE) {
    if (shown.data !== fresh.data) shown.data = fresh.data;
    return shown;
  }
  if (shown.matches("[data-own]")) return shown;
  const { value, checked } = fresh;
  for (const name of shown.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) shown.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  matchChildren(shown, fresh);
  if (shown.matches("[type=radio], [type=checkbox]")) {
    shown.checked = checked;
  } else if (shown.matches("input, select, textarea") && shown.value !== value) {
    const isTyping = shown === document.activeElement && meansTheSame(shown.value, value);
    if (!isTyping && !shown.validity.badInput) shown.value = value;
  }
  return shown;
}

let touched = null;
for (const kind of ["pointerdown", "focusin"]) {
  addEventListener(kind, (event) => (touched = event.target), true);
}

const topOf = (part) => (part?.offsetParent ? part.getBoundingClientRect().top : NaN);
const isInView = (part) => topOf(part) >= 0 && topOf(part) < innerHeight;

// What a finger is on, or is about to land on, stays where it is when a banner appears above it.
export function redraw(body) {
  const parts = [touched, ...document.querySelectorAll(scrollY ? ".answer, main section, main li" : ".answer")];
  const anchor = parts.find((part) => part?.closest?.("main") && !part.closest("#head") && isInView(part));
  const before = topOf(anchor);
  match(document.body, body);
  if (topOf(anchor) - before) scrollBy(0, topOf(anchor) - before);
}
