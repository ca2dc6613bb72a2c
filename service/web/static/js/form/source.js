// What the service makes of the data in the form.

import { inPageWords } from "../advice.js";
import { fetchCatalogue, previewFiles } from "../api.js";
import { button, byId, el, fill, notice } from "../dom.js";
import { kindTitle, useKinds } from "../kinds.js";
import { bytes, sizes } from "../words.js";
import { arrived, currentData, dataEvents, keepCopy, saveDraft } from "./data.js";
import { describeFault, revealMarks } from "./faults.js";
import { faultsOf } from "./fields.js";
import { isUnreadable } from "./files.js";
import { offersRoles, showTables } from "./preview.js";
import { blameSettings, offerSettings, onSettingsChange, settingField, settings, showSettings, shownParameters, withLinks } from "./settings.js";

const TYPING_MS = 450;
const MAX_FAULTS = 5;

let reading = Promise.resolve(null);
let checking = new AbortController();
let typing = null;
let shown = null; // the preview

/** Fires "kind" with the problem type as `detail`, whenever data has been read. */
export const sourceEvents = new EventTarget();

export const isEmpty = () => !currentData().job && !currentData().items.length;

/** Resolves to {kind, name, job} or {kind, name, files, query}; to null if the data is missing or wrong. */
export async function readSource() {
  await arrived();
  const isCurrent = typing === null && !(await unreadableItems()).length;
  return (isCurrent && (await reading)) || read();
}

const worded = (text) => withLinks(inPageWords(text, Boolean(shown && offersRoles(shown))));

/** Show faults of the data: at its line or cell, and at the setting that would settle one. */
export async function showFaults(faults, signal) {
  const files = currentData().items.map((item) => item.file);
  const isAtTheTable = (fault) => fault.parameter === "columns" && shown && offersRoles(shown); // which is on show already
  const describe = (fault) => (isAtTheTable(fault) && files.length === 1 ? notice("bad", worded(fault.detail)) : describeFault(fault, worded(fault.detail), files));
  const described = await Promise.all(faults.slice(0, MAX_FAULTS).map(describe));
  if (signal?.aborted) return;
  const more = faults.length - described.length;
  fill(byId("faults"), described, more > 0 && el("p", { class: "hint" }, `And ${more} more.`));
  revealMarks(byId("faults"));
  blameSettings(faults.filter((fault) => !isAtTheTable(fault)));
}

async function unreadableItems() {
  const { items } = currentData();
  const unreadable = await Promise.all(items.map(isUnreadable));
  return items.filter((_, k) => unreadable[k]);
}

const changedOnDisk = (item) =>
  notice("bad", el("strong", {}, item.name), " has changed on disk, or can no longer be read. ",
    button("Choose it again", () => byId("files").click(), { class: "link" }),
    item.text !== null && [", or ", button("use the text shown here", () => keepCopy(item), { class: "link" })], ".");

function show(preview) {
  shown = preview;
  showSettings(preview);
  showTables(preview);
}

/** `isNew` says that the data was replaced: roles that were chosen for other headings then go. */
export function read(isNew = false) {
  clearTimeout(typing);
  typing = null;
  checking.abort();
  checking = new AbortController();
  saveDraft();
  fill(byId("faults"));
  byId("text").ariaInvalid = null;
  const { job, items } = currentData();
  if (items.length) return (reading = check(checking.signal, isNew));
  show(null);
  fill(byId("reading")).ariaBusy = null;
  return (reading = Promise.resolve(job && accept(job, { job, name: job.label })));
}

const shape = (preview) => JSON.stringify(preview.tables.slice(0, 1).map(({ headings, rows }) => headings ?? rows[0].length));

async function fetchPreview(files, signal) {
  const catalogue = await fetchCatalogue();
  useKinds(catalogue);
  offerSettings(catalogue);
  const [size, most] = [files.reduce((sum, file) => sum + file.size, 0), catalogue.limits.body_bytes];
  return size <= most ? previewFiles(files, settings(), signal) : failure([{ detail: `The service takes ${bytes(most)} at most, and this is ${bytes(size)}.` }]);
}

const failure = (errors) => ({ errors, warnings: [], tables: [], parameters: [] });

async function check(signal, isNew) {
  const { items, name } = currentData();
  const files = items.map((item) => item.file);
  byId("reading").ariaBusy = "true";
  if (!byId("reading").hasChildNodes()) fill(byId("reading"), el("p", { class: "hint" }, "Reading…"));
  const unreadable = await unreadableItems();
  const preview = unreadable.length ? null : await fetchPreview(files, signal).catch((error) => signal.aborted || failure(faultsOf(error)));
  if (signal.aborted) return reading;
  byId("reading").ariaBusy = null;
  if (!preview) {
    fill(byId("reading"));
    fill(byId("faults"), unreadable.map(changedOnDisk));
    return null;
  }
  if (isNew && shown && settings().columns && shape(preview) !== shape(shown)) {
    settingField("columns").value = undefined;
    return read();
  }
  show(preview);
  if (!preview.errors.length) return accept(preview, { files, name, query: shownParameters() });
  fill(byId("reading"));
  byId("text").ariaInvalid = "true";
  byId("preview").open = true;
  await showFaults(preview.errors, signal);
  return null;
}

function accept({ type: kind, sizes: counts, format, warnings = [] }, source) {
  const summary = notice("good", el("strong", {}, `${kindTitle(kind)}: `), sizes(counts), format && el("div", {}, `Read as ${format.noun}.`));
  fill(byId("reading"), summary, warnings.map((warning) => notice("", worded(warning))));
  sourceEvents.dispatchEvent(new CustomEvent("kind", { detail: kind }));
  return { kind, ...source };
}

dataEvents.addEventListener("replace", ({ detail: keepsSettings }) => {
  fill(byId("reading"));
  byId("preview").open = true;
  read(keepsSettings);
});
dataEvents.addEventListener("edit", () => {
  saveDraft();
  clearTimeout(typing);
  typing = setTimeout(read, TYPING_MS);
});
onSettingsChange(() => read());
