// The data to solve: files, pasted text or an earlier job's instance, and what the service makes of it.

import { checkFiles } from "../api.js";
import { button, byId, el, fill, notice } from "../dom.js";
import { jobName } from "../jobs.js";
import { kindTitle } from "../kinds.js";
import { bytes, sizes } from "../words.js";
import { describeFault, revealMarks } from "./faults.js";
import { Field, faultsOf, valuesOf } from "./fields.js";

const TYPING_MS = 450;
const MAX_EDITABLE_LETTERS = 200_000; // a text box with more is sluggish, so a longer paste becomes a file
const MAX_FAULTS = 5;
const PASTED = "Pasted data";

const text = byId("text");
let files = [];
let job = null;
let name = null; // of an example
let fileFields = [];
let mostBytes = Infinity;
let reading = Promise.resolve(null);
let checking = new AbortController();
let typing = null;

/** Fires "kind" with the problem type as `detail`, whenever data has been read. */
export const sourceEvents = new EventTarget();

export const hasOwnData = () => files.length > 0 || text.value.trim() !== "";
export const isEmpty = () => !job && !hasOwnData();

/** Resolves to {kind, name, job} or {kind, name, files, query}; to null if the data is missing or wrong. */
export async function readSource() {
  return (typing === null && (await reading)) || read();
}

export function useCatalogue({ problems, file_parameters: parameters, limits }) {
  fill(byId("kind"), byId("kind").options[0], problems.map(({ name, title }) => el("option", { value: name }, title)));
  mostBytes = limits.body_bytes;
  fileFields = parameters.map((spec) => new Field(spec));
  fill(byId("file-parameters").lastElementChild, fileFields.map((field) => field.node));
  showSource();
}

/** Replace the data with `files`, `text` or `job`, and their `parameters`. What was said about the old data goes with it. */
export function setSource(source) {
  ({ files = [], job = null, name = null } = source);
  text.value = source.text ?? "";
  text.scrollTop = 0;
  byId("kind").value = job?.type ?? "";
  byId("example").value = name ?? "";
  for (const field of fileFields) field.input.value = source.parameters?.[field.spec.name] ?? "";
  byId("file-parameters").open = false;
  return read();
}

/** Show faults of the data: at the file parameter that would settle one, and at its line or cell. */
export async function showFaults(faults, signal) {
  const shown = await Promise.all(faults.slice(0, MAX_FAULTS).map((fault) => describeFault(fault, currentFiles())));
  if (signal?.aborted) return;
  const more = faults.length - shown.length;
  fill(byId("faults"), shown, more > 0 && el("p", { class: "hint" }, `And ${more} more.`));
  revealMarks(byId("faults"));
  for (const field of fileFields.filter(({ spec }) => faults.some((fault) => fault.parameter === spec.name))) {
    if (field.node.previousSibling && !field.node.contains(document.activeElement)) field.node.parentNode.prepend(field.node);
    field.blame("The fault above concerns this.");
  }
}

const currentFiles = () => (files.length || !text.value.trim() ? files : [new File([text.value], PASTED)]);

function showSource() {
  const chip = (label, note, remove) =>
    el("li", {}, el("strong", { title: label }, label), el("span", { class: "hint" }, note),
      button("✕", () => (remove(), byId("browse").focus()), { class: "quiet", "aria-label": `Remove ${label}` }));
  const without = (file) => () => setSource({ files: files.filter((each) => each !== file) });
  const chips = files.map((file) => chip(file.name, bytes(file.size), without(file)));
  fill(byId("attached"), job ? chip(jobName(job), "from a job", () => setSource({})) : chips);
  byId("paste").hidden = Boolean(job || files.length);
  byId("clear").hidden = !text.value;
  byId("kind").disabled = Boolean(job);
  byId("file-parameters").hidden = Boolean(job) || isEmpty() || !fileFields.length;
}

function read() {
  clearTimeout(typing);
  typing = null;
  checking.abort();
  checking = new AbortController();
  showSource();
  for (const id of ["reading", "faults"]) fill(byId(id));
  for (const field of fileFields) field.blame(null);
  text.ariaInvalid = null;
  return (reading = isEmpty() ? Promise.resolve(null) : check(checking.signal));
}

async function check(signal) {
  if (job) return accept(job, { job, name: job.label });
  const source = { files: currentFiles(), query: valuesOf(fileFields), name: name ?? files[0]?.name ?? PASTED };
  const size = source.files.reduce((sum, file) => sum + file.size, 0);
  let faults = [{ detail: `The service takes ${bytes(mostBytes)} at most, and this is ${bytes(size)}.` }];
  if (size <= mostBytes) {
    fill(byId("reading"), el("p", { class: "hint" }, "Reading…"));
    try {
      return accept(await checkFiles(byId("kind").value, source.files, source.query, signal), source);
    } catch (error) {
      if (signal.aborted) return reading;
      faults = faultsOf(error);
    }
  }
  fill(byId("reading"));
  for (const { node } of fileFields) node.hidden = false; // the type is unknown, so any of them may help
  text.ariaInvalid = "true";
  await showFaults(faults, signal);
  return null;
}

function accept({ type: kind, sizes: counts, warnings = [] }, source) {
  const summary = notice("good", el("strong", {}, `${kindTitle(kind)}: `), sizes(counts));
  fill(byId("reading"), summary, warnings.map((warning) => notice("", warning)));
  for (const { node, spec, value } of fileFields) {
    node.hidden = value === undefined && spec.problems?.length > 0 && !spec.problems.includes(kind);
  }
  sourceEvents.dispatchEvent(new CustomEvent("kind", { detail: kind }));
  return { kind, ...source };
}

function takeFiles(list) {
  if (list.length) setSource({ files: [...list] });
}

text.addEventListener("input", () => {
  if (!text.value.trim()) return setSource({ text: text.value });
  name = null; // it is no longer the example
  byId("example").value = "";
  clearTimeout(typing);
  typing = setTimeout(read, TYPING_MS);
});

// A paste anywhere but in a field is meant for the data, and so is a long one.
addEventListener("paste", (event) => {
  const pasted = event.clipboardData.getData("text/plain");
  const long = pasted.length > MAX_EDITABLE_LETTERS;
  const replaces = event.target === text && (long || text.selectionEnd - text.selectionStart === text.value.length);
  if (!replaces && event.target.closest?.("input, textarea, dialog")) return;
  event.preventDefault();
  if (!pasted) takeFiles(event.clipboardData.files);
  else setSource(long ? { files: [new File([pasted], PASTED)] } : { text: pasted });
});

for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") takeFiles(event.dataTransfer.files);
  });
}

byId("browse").addEventListener("click", () => byId("files").click());
byId("files").addEventListener("change", ({ target }) => {
  takeFiles(target.files);
  target.value = ""; // so that choosing the same file again, after mending it, counts as a change
});
byId("clear").addEventListener("click", () => (setSource({}), text.focus()));
byId("kind").addEventListener("change", read);
byId("file-parameters").addEventListener("change", read);
