// Builds elements. Text only ever enters the page as text nodes, so nothing a user typed can be markup.

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  node.append(...shown(children));
  return node;
}

const shown = (children) => [children].flat(Infinity).filter((child) => child != null && child !== false && child !== "");

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (text, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, text);

export const option = (value, text, chosen) => html("option", { value, selected: value === chosen }, text);

export const labels = (texts) => texts.map((text) => html("span", { class: "label" }, text));

/** Rows of a description list, from [term, text, tone] each. */
export const facts = (rows) =>
  rows.filter(Boolean).map(([term, text, tone]) => [html("dt", {}, term), html("dd", { class: tone }, text)]);

export const table = (headings, rows) =>
  html(
    "table",
    {},
    html("thead", {}, html("tr", {}, headings.map((text) => html("th", {}, text)))),
    html("tbody", {}, rows),
  );

/** A row that the mouse or the keyboard can select. */
export function choiceRow(selected, choose, cells) {
  const onkeydown = (event) => ["Enter", " "].includes(event.key) && choose();
  const attributes = { class: "choice", tabindex: 0, "aria-selected": String(selected), onclick: choose, onkeydown };
  return html("tr", attributes, cells.map((cell) => html("td", {}, cell)));
}

const builtFrom = new WeakMap();

/** Rebuilds only when `source` has changed, so that no button is replaced under the pointer. */
export function keep(node, source, build) {
  const key = JSON.stringify(source);
  if (builtFrom.get(node) === key) return;
  builtFrom.set(node, key);
  node.replaceChildren(...shown(build()));
}

export function say(id, text, tone = "") {
  const node = byId(id);
  if (node.textContent !== text) node.textContent = text;
  for (const name of ["good", "warn", "bad"]) node.classList.toggle(name, name === tone);
}

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function clockFace(durationS) {
  const seconds = Math.round(durationS);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}

export function signed(value, digits) {
  const size = Math.abs(value).toFixed(digits);
  return Number(size) === 0 ? size : (value < 0 ? "−" : "+") + size;
}
