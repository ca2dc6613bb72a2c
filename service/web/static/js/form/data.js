// The data in the form: files and typed text, or an earlier job's instance. What is replaced or removed can be brought back.

import { fetchInstance, previewFiles } from "../api.js";
import { button, byId, el, fill, refill, toast } from "../dom.js";
import { jobName } from "../jobs.js";
import { bytes } from "../words.js";
import { PASTED, chosenItem, instanceText, typedItem } from "./files.js";
import { setSettings, settings } from "./settings.js";

const DRAFT = "tourflow-draft";
const MAX_SET_ASIDE = 3;

const text = byId("text");
let [items, job, example] = [[], null, null];
let edited = null; // the item in the text box
let setAside = []; // {items, settings}, the latest first
let arriving = Promise.resolve();

/** Fires "edit" when text is typed, and "replace" when other data has come; its `detail` says that the settings stayed. */
export const dataEvents = new EventTarget();

const isFilled = (item) => item.text?.trim() !== "";
export const currentData = () => ({ job, items: items.filter(isFilled), name: example?.name ?? items[0]?.name });

/** Resolves once all that was dropped, pasted or chosen so far is in the form. */
export const arrived = () => arriving;

function inTurn(task) {
  const done = arriving.then(task);
  arriving = done.catch(() => {});
  return done;
}

function change(next) {
  const own = example ? [] : items.filter(isFilled);
  if (own.some((item) => !next.items?.includes(item))) setAside = [{ items: own, settings: settings() }, ...setAside].slice(0, MAX_SET_ASIDE);
  const ofTheExample = Object.keys(example?.parameters ?? {}).map((name) => [name, undefined]);
  setSettings(next.settings ?? { ...settings(), ...Object.fromEntries(ofTheExample) });
  ({ items = [], job = null, example = null } = next);
  edit(next.edited ?? items.find((item) => item.text !== null));
  dataEvents.dispatchEvent(new CustomEvent("replace", { detail: !next.settings }));
}

function edit(item = null) {
  edited = item?.text === null ? null : item;
  text.value = edited?.text ?? "";
  text.setSelectionRange(0, 0);
  text.scrollTo(0, 0);
  showData();
}

export const useJob = (used) => change({ job: used });

export const useExample = (used) =>
  inTurn(async () => change({ items: await Promise.all([await used.file()].flat().map(chosenItem)), example: used, settings: used.parameters ?? {} }));

/** New files join those that are there, unless they have the same names or are another instance. */
async function add(added) {
  const kept = example ? [] : items.filter((item) => isFilled(item) && !added.some(({ name }) => name === item.name));
  const files = [...kept, ...added].map((item) => item.file);
  const isAnother = kept.length > 0 && (await previewFiles(files, {}).then((preview) => preview.several_instances, () => false));
  change({ items: isAnother ? added : [...kept, ...added], edited: added.find((item) => item.text !== null) });
}

function addFiles(list) {
  const files = [...list];
  if (files.length) inTurn(async () => add(await Promise.all(files.map(chosenItem))));
}

/** Go on with the text of a file as it was when it was chosen. */
export function keepCopy(item) {
  item.chosen = null;
  dataEvents.dispatchEvent(new Event("edit"));
}

async function editJob() {
  const instance = await fetchInstance(job.id);
  const item = instance && typedItem(instanceText(instance), jobName(job));
  if (!item?.text) return toast("This instance is too large to edit here. “What if…” can change it.");
  change({ items: [item], settings: {} });
  text.focus();
}

function bringBack(earlier) {
  setAside = setAside.filter((each) => each !== earlier);
  change(earlier);
  (edited ? text : byId("browse")).focus();
}

function chip(name, note, onEdit, remove) {
  return el("li", {}, el("strong", { title: name }, name), el("span", { class: "hint" }, note),
    onEdit && button("Edit", onEdit, { class: "link", "aria-label": `Edit ${name}` }),
    button("✕", () => (remove(), byId("browse").focus()), { class: "quiet", "aria-label": `Remove ${name}` }));
}

function showData() {
  const itemChip = (item) =>
    chip(item.name, bytes(item.file.size), item.text !== null && item !== edited && (() => (edit(item), text.focus())),
      () => change({ items: items.filter((each) => each !== item) }));
  const isOnlyTyped = items.length === 1 && edited?.name === PASTED;
  fill(byId("attached"), job ? chip(jobName(job), "from a job", editJob, () => change({})) : !isOnlyTyped && items.map(itemChip));
  const offer = (earlier) => button(`Bring back ${earlier.items.map((item) => item.name).join(", ").replace(PASTED, "the pasted data")}`, () => bringBack(earlier), { class: "link" });
  fill(byId("set-aside"), setAside.map(offer));
  refill(text.labels[0], !edited || isOnlyTyped ? "Or paste from a spreadsheet" : `Text of ${edited.name}`);
  byId("paste").hidden = Boolean(job) || (items.length > 0 && !edited);
  byId("clear").hidden = !isOnlyTyped;
  byId("kind").parentNode.hidden = Boolean(job);
  byId("example").value = example?.name ?? "";
}

/** Keep text and settings for the tab, so that they outlast a reload. */
export function saveDraft() {
  text.readOnly = Boolean(edited?.chosen && settings().encoding); // the box does not know that encoding
  const isText = !text.readOnly && items.every((item) => item.text !== null);
  try {
    sessionStorage.setItem(DRAFT, JSON.stringify(isText ? { items: items.map((item) => [item.text, item.name]), example, settings: settings() } : null));
  } catch {
    // The browser blocks storage, so the data lasts as long as the page.
  }
}

export function restoreDraft() {
  try {
    const draft = JSON.parse(sessionStorage.getItem(DRAFT));
    if (draft?.items.length) change({ ...draft, items: draft.items.map((item) => typedItem(...item)) });
  } catch {
    // As above.
  }
}

text.addEventListener("input", () => {
  const item = typedItem(text.value, edited?.name);
  items = edited ? items.map((each) => (each === edited ? item : each)) : [item];
  [edited, example, item.text] = [item, null, text.value];
  showData();
  dataEvents.dispatchEvent(new Event("edit"));
});

// A paste anywhere but in a field is meant for the data.
addEventListener("paste", (event) => {
  const pasted = event.clipboardData.getData("text/plain");
  const item = typedItem(pasted);
  const inBox = event.target === text && !text.readOnly;
  const overAll = inBox && text.selectionEnd - text.selectionStart === text.value.length;
  if (!overAll && !(inBox && item.text === null) && event.target.closest?.("input, textarea, dialog")) return;
  event.preventDefault();
  if (!pasted) return addFiles(event.clipboardData.files);
  if (!inBox) return inTurn(() => add([item]));
  const replacement = items.length > 1 ? typedItem(pasted, edited.name) : item;
  change({ items: edited ? items.map((each) => (each === edited ? replacement : each)) : [item], edited: replacement });
  text.setSelectionRange(text.value.length, text.value.length);
});

for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") addFiles(event.dataTransfer.files);
  });
}

byId("browse").addEventListener("click", () => byId("files").click());
byId("files").addEventListener("change", ({ target }) => {
  addFiles(target.files);
  target.value = ""; // so that choosing the same file again, after mending it, counts as a change
});
byId("clear").addEventListener("click", () => (change({}), text.focus()));
