// Inputs made from the service's own declarations of parameters.

import { ApiError } from "../api.js";
import { el, fill } from "../dom.js";
import { title } from "../words.js";

let made = 0;

function control(spec) {
  const choices = spec.enum ?? (spec.type === "boolean" ? [true, false] : null);
  const fallback = spec.default == null ? "" : String(spec.default);
  if (!choices) return el("input", { type: "text", placeholder: spec.placeholder ?? fallback, autocomplete: "off" });
  const shown = (choice) => ({ true: "yes", false: "no" })[choice] ?? choice;
  const unset = el("option", { value: "" }, fallback ? `Default (${shown(fallback)})` : "Not set");
  return el("select", {}, unset, choices.map((choice) => el("option", { value: String(choice) }, shown(choice))));
}

/** A place without a name of its own is chosen by its index. */
function placeChoice(names) {
  const counts = new Map();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  const option = (name, k) => (name && counts.get(name) === 1 ? el("option", { value: name }, name) : el("option", { value: k }, `${name} (row ${k + 1})`));
  return el("select", {}, el("option", { value: "" }, "Not set"), names.map(option));
}

/** One labelled input. `spec` is a parameter as /v1/methods lists it. Left empty, it has no value. */
export class Field {
  names = null;

  constructor(spec) {
    const id = `field-${made++}`;
    this.spec = spec;
    this.title = spec.title ?? title(spec.name);
    this.input = control(spec);
    this.input.id = id;
    this.input.setAttribute("aria-describedby", `${id}-fault ${id}-hint`);
    this.fault = el("p", { class: "field-fault", id: `${id}-fault` });
    const label = el("label", { for: id }, this.title);
    const hint = spec.description && el("p", { class: "hint", id: `${id}-hint` }, spec.description);
    this.node = el("div", { class: "field", oninput: () => this.blame(null) }, label, this.input, this.fault, hint);
  }

  /** Text that is not of the right type is passed on as it is, for the service to refuse in its own words. */
  get value() {
    const text = this.input.value.trim();
    if (text === "") return undefined;
    if (this.spec.type === "boolean") return text === "true";
    const number = this.spec.isShare && /\d\s*%$/.test(text) ? Number(`${text.slice(0, -1).trim()}e-2`) : Number(text);
    return this.spec.type !== "string" && Number.isFinite(number) ? number : text;
  }

  set value(value) {
    const text = String(value ?? "");
    if (this.input.options && ![...this.input.options].some((option) => option.value === text)) this.input.append(el("option", { value: text }, text));
    this.input.value = text;
  }

  /** Offer a choice of places by these names, or with null a box to type in. The value stays. */
  offer(names) {
    if (String(names) === String(this.names)) return;
    const { input: old, value } = this;
    const hadFocus = document.activeElement === old;
    this.names = names;
    this.input = names ? placeChoice(names) : control({ placeholder: "Its row, from 0" });
    for (const name of ["id", "aria-describedby"]) this.input.setAttribute(name, old.getAttribute(name));
    this.value = value;
    old.replaceWith(this.input);
    if (hadFocus) this.input.focus();
  }

  /** Show what is wrong with the value, or with null that nothing is. */
  blame(detail) {
    fill(this.fault, detail);
    this.input.ariaInvalid = detail ? "true" : null;
    const folded = this.node.closest("details");
    if (detail && folded) folded.open = true;
  }
}

/** The fields that have a value, as an object. */
export const valuesOf = (fields) =>
  Object.fromEntries(fields.map((field) => [field.spec.name, field.value]).filter(([, value]) => value !== undefined));

/** The faults of a refusal. Any other error is not the user's, and is thrown on. */
export function faultsOf(error) {
  if (error instanceof ApiError) return error.faults;
  throw error;
}
