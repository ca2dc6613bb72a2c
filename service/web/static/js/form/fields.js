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

/** One labelled input. `spec` is a parameter as /v1/methods lists it. Left empty, it has no value. */
export class Field {
  constructor(spec) {
    const id = `field-${made++}`;
    this.spec = spec;
    this.input = control(spec);
    this.input.id = id;
    this.input.setAttribute("aria-describedby", `${id}-fault ${id}-hint`);
    this.input.addEventListener("input", () => this.blame(null));
    this.fault = el("p", { class: "field-fault", id: `${id}-fault` });
    const label = el("label", { for: id }, spec.title ?? title(spec.name));
    const hint = spec.description && el("p", { class: "hint", id: `${id}-hint` }, spec.description);
    this.node = el("div", { class: "field" }, label, this.input, this.fault, hint);
  }

  /** Text that is not of the right type is passed on as it is, for the service to refuse in its own words. */
  get value() {
    const text = this.input.value.trim();
    if (text === "") return undefined;
    if (this.spec.type === "boolean") return text === "true";
    return this.spec.type !== "string" && Number.isFinite(Number(text)) ? Number(text) : text;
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
