// The problem type and the file parameters. They outlast a change of the data, and only those that apply to it are on show.

import { button, byId, el, fill } from "../dom.js";
import { Field, valuesOf } from "./fields.js";

// These are about the problem rather than its file. Most need no more words than their titles.
const PLACE = { description: null, namesPlace: true };
const ABOUT_THE_PROBLEM = {
  start: PLACE, end: PLACE, depot: PLACE, closed: {}, vehicles: {}, capacity: {}, shift: {}, speed: {}, fixed_cost: {},
  allow_unserved: {}, allow_shortage: {}, sense: {}, roads: {},
};

const kind = byId("kind");
const groups = [byId("problem-settings"), byId("file-parameters")];
let fields = [];
let waiting = {}; // what was set before the fields were made

export const settingField = (name) => fields.find((field) => field.spec.name === name);

export function offerSettings({ problems, file_parameters: parameters }) {
  if (fields.length) return;
  kind.append(...problems.map(({ name, title }) => el("option", { value: name }, title)));
  fields = parameters.map((spec) => new Field({ ...spec, ...ABOUT_THE_PROBLEM[spec.name] }));
  fill(groups[0].lastElementChild, Object.keys(ABOUT_THE_PROBLEM).map((name) => settingField(name)?.node));
  fill(groups[1].lastElementChild, fields.filter(({ spec }) => !ABOUT_THE_PROBLEM[spec.name]).map((field) => field.node));
  setSettings(waiting);
}

/** All that is set, on show or not, as a query for the preview. */
export const settings = () => (fields.length ? { ...valuesOf(fields), type: kind.value || undefined } : waiting);

export const shownParameters = () => valuesOf(fields.filter((field) => !field.node.hidden));

export function setSettings(values) {
  waiting = values;
  kind.value = values.type ?? "";
  for (const field of fields) field.value = values[field.spec.name];
}

/** Show what applies to a preview's files, or with null nothing. After a fault that is not known, so what is set stays. */
export function showSettings(preview) {
  for (const field of fields) {
    const { name, problems, namesPlace } = field.spec;
    const stays = preview?.errors.length > 0 && (field.value !== undefined || (!field.node.hidden && problems.includes(preview.type)));
    field.node.hidden = !(stays || preview?.parameters.includes(name));
    field.blame(null);
    if (namesPlace && preview?.errors.length === 0) field.offer(preview.names);
  }
  showGroups();
}

function showGroups() {
  for (const group of groups) group.hidden = !group.querySelector(".field:not([hidden])");
}

export function blameSettings(faults) {
  for (const field of fields.filter(({ spec }) => faults.some((fault) => fault.parameter === spec.name))) {
    field.node.hidden = false;
    field.blame("The fault above concerns this.");
  }
  showGroups();
}

function reveal(field) {
  field.node.hidden = false;
  showGroups();
  field.node.closest("details").open = true;
  field.input.focus();
}

/** A message in which each control's quoted title leads to the control. */
export function withLinks(text) {
  return text.split(/“(.+?)”/).map((part, k) => {
    if (k % 2 === 0) return part;
    const field = fields.find((each) => each.title === part);
    if (part === "Problem type") return button(part, () => kind.focus(), { class: "link" });
    return field ? button(part, () => reveal(field), { class: "link" }) : `“${part}”`;
  });
}

export function onSettingsChange(listener) {
  for (const node of [kind, ...groups]) node.addEventListener("change", listener);
}
