// Building elements. A string always becomes a text node, so no name from a user is ever markup.

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, ...children);
}

export const el = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const byId = (id) => document.getElementById(id);

/** Replace a node's children. Lists are flattened, and null, false and "" are left out. */
export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false && child !== ""));
  return node;
}

/** Like `fill`, but leaves the node alone if it would look the same, so that focus and selection stay. */
export function refill(node, ...children) {
  const next = fill(node.cloneNode(false), ...children);
  if (!next.isEqualNode(node)) node.replaceChildren(...next.childNodes);
}

export const button = (text, onclick, attributes = {}) => el("button", { type: "button", onclick, ...attributes }, text);

const REPEAT_MS = 600;

/** Run an action that makes a job, unless its button is still at it or has just made one. `action` resolves to whether it did. */
export async function once(control, action) {
  if (control.ariaDisabled) return;
  control.ariaDisabled = "true"; // `disabled` would drop the keyboard's focus
  let made = false;
  try {
    made = await action();
  } finally {
    setTimeout(() => (control.ariaDisabled = null), made ? REPEAT_MS : 0);
  }
}

export const jobButton = (text, action, attributes) => button(text, ({ currentTarget }) => once(currentTarget, action), attributes);

export const card = (title, tools, ...children) =>
  el("section", { class: "card" }, el("header", {}, el("h2", {}, title), tools), children);

export const notice = (tone, ...children) => el("div", { class: `notice ${tone}` }, children);

export const swatch = (colour, dashed) => el("span", { class: `swatch series-${colour % 8}${dashed ? " dashed" : ""}` });

/** Call `draw(width, height)` whenever the node's size changes, and not in the middle of a layout. */
export function onResize(node, draw) {
  new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width) requestAnimationFrame(() => draw(contentRect.width, contentRect.height));
  }).observe(node);
}

/** Show a tip beside a point of its parent, on whichever side has more room. */
export function placeTip(tip, x, y) {
  tip.hidden = false;
  const leftwards = x > tip.parentElement.clientWidth / 2;
  tip.style.left = `${Math.max(0, leftwards ? x - tip.offsetWidth - 12 : x + 12)}px`;
  tip.style.top = `${Math.max(0, y - tip.offsetHeight - 8)}px`;
}

const TOAST_MS = 5000;
let toastTimer;

export function toast(text) {
  fill(byId("toast"), text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => fill(byId("toast")), TOAST_MS);
}
