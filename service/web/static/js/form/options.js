// The choice of methods, their parameters and the job's limits.

import { byId, el, fill } from "../dom.js";
import { Field, valuesOf } from "./fields.js";

const TIME_LIMIT = {
  name: "time_limit", type: "number", title: "Time limit, seconds", placeholder: "Stop when more time will not help",
};
const MORE_OPTIONS = [
  { name: "target_gap", type: "number", isShare: true, description: "Stop at this proven gap, such as 1% or 0.01." },
  { name: "stall_limit", type: "number", description: "Stop after this many seconds without improvement." },
  { name: "iteration_limit", type: "integer", description: "With a seed, it makes a run repeatable." },
  { name: "seed", type: "integer", default: 0 },
  { name: "runs", type: "integer", default: 1, description: "Seeds to try inside the one time limit." },
  { name: "threads", type: "integer", default: 1 },
  { name: "duals", type: "boolean", title: "Prices", problem: "integer", description: "For a model with whole variables: its prices with those held fixed." },
  { name: "label", type: "string", placeholder: "The name of the data" },
];

const optionFields = [TIME_LIMIT, ...MORE_OPTIONS].map((spec) => new Field(spec));
const parameterFields = new Map(); // by method and problem type, so that values outlast a change of method
let methods = [];
let kind = "tsp";

const form = byId("form");
const offered = () => methods.filter((method) => method.problems.includes(kind));
export const comparing = () => form.elements.mode.value === "compare";

export function chosenMethods() {
  const ticked = [...byId("several-methods").querySelectorAll(":checked")].map((box) => box.value);
  return offered().filter(({ name }) => (comparing() ? ticked.includes(name) : name === byId("method").value));
}

function fieldsOf(method) {
  const key = `${method.name} ${kind}`;
  const specs = method.parameters.filter((spec) => spec.problems.includes(kind));
  if (!parameterFields.has(key)) parameterFields.set(key, specs.map((spec) => new Field(spec)));
  return parameterFields.get(key);
}

/** The options for one method. Only what the user set and can see is sent, so a file's own options still count. */
export function optionsFor(method) {
  const parameters = valuesOf(fieldsOf(method));
  return {
    ...valuesOf(optionFields.filter((field) => !field.node.hidden)),
    ...((method.name !== "auto" || comparing()) && { method: method.name }),
    ...(Object.keys(parameters).length > 0 && { parameters }),
  };
}

/** The field that a fault of the options concerns, if there is one. */
export function fieldAt(fault, method) {
  const [, part, name, parameter] = fault.pointer?.split("/") ?? [];
  if (part !== "options") return undefined;
  const [fields, wanted] = name === "parameters" ? [fieldsOf(method), parameter] : [optionFields, name];
  return fields.find((field) => field.spec.name === wanted);
}

export function clearOptionFaults() {
  for (const field of [...optionFields, ...[...parameterFields.values()].flat()]) field.blame(null);
}

export function offerMethods(newKind, newMethods = methods) {
  if (newKind === kind && newMethods === methods) return;
  [kind, methods] = [newKind ?? kind, newMethods];
  const before = byId("method").value;
  const group = (label, published) => {
    const members = offered().filter((method) => method.published === published);
    const options = members.map(({ name }) => el("option", { selected: name === before }, name));
    return members.length > 0 && el("optgroup", { label }, options);
  };
  fill(byId("method"), group("For the best answer", false), group("Published methods", true));
  const box = ({ name, published, summary }) =>
    el("label", { class: "check", title: summary },
      el("input", { type: "checkbox", value: name, checked: published || name === "auto" }), name,
      published && el("span", { class: "hint" }, "published"));
  fill(byId("several-methods").lastElementChild, offered().map(box));
  showChoice();
}

export function chooseMode(mode) {
  form.elements.mode.value = mode;
  showChoice();
}

function showChoice() {
  const chosen = chosenMethods();
  byId("one-method").hidden = comparing();
  byId("several-methods").hidden = !comparing();
  const [{ summary, size_limit: limit, name } = {}] = chosen;
  fill(byId("method-summary"), summary, name && name !== "auto" && ` Size: ${limit}`);
  for (const { node, spec } of optionFields) {
    const isDeclared = methods.some(({ honours }) => honours.includes(spec.name)); // any other option holds for all methods
    const isHonoured = !isDeclared || !chosen.length || chosen.some(({ honours }) => honours.includes(spec.name));
    node.hidden = !isHonoured || (spec.problem ?? kind) !== kind;
  }
  const adjustable = chosen.filter((method) => fieldsOf(method).length);
  const group = (method) =>
    el("div", { class: "fields" }, comparing() && el("h3", {}, method.name), fieldsOf(method).map((field) => field.node));
  fill(byId("parameters").lastElementChild, adjustable.map(group));
  byId("parameters").hidden = !adjustable.length;
  fill(byId("solve"), comparing() ? "Compare" : "Solve");
}

fill(byId("time-limit"), optionFields[0].node);
fill(byId("more-options").lastElementChild, optionFields.slice(1).map((field) => field.node));
for (const node of [byId("method"), byId("several-methods"), ...form.elements.mode]) {
  node.addEventListener("change", showChoice);
}
