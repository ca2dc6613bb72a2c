// Turns the form into one job, or into a job for each method that is compared.

import { fetchCatalogue, submitAgain, submitFiles } from "../api.js";
import { byId, el, fill } from "../dom.js";
import { jobLink } from "../jobs.js";
import { useKinds } from "../kinds.js";
import { EXAMPLES } from "./examples.js";
import { faultsOf } from "./fields.js";
import { chooseMode, chosenMethods, clearOptionFaults, comparing, fieldAt, offerMethods, optionsFor } from "./options.js";
import { hasOwnData, isEmpty, readSource, setSource, showFaults, sourceEvents, useCatalogue } from "./source.js";

const solveButton = byId("solve");
let loaded = null;

/** For each comparison made since the page loaded, by its address: why some methods are not in it. */
export const leftOut = new Map();

export async function loadMethods() {
  const catalogue = await fetchCatalogue();
  if (catalogue === loaded) return;
  loaded = catalogue;
  useKinds(catalogue);
  useCatalogue(catalogue);
  offerMethods(null, catalogue.methods);
}

async function loadExample({ name, editable, file, parameters }) {
  const [data] = await Promise.all([file(), loadMethods()]);
  return setSource(editable ? { name, text: await data.text() } : { name, files: [data].flat(), parameters });
}

export async function solveExample(example) {
  await loadExample(example);
  byId("form").requestSubmit();
}

/** Put a job's instance into the form, to be solved in another way. */
export function reuse(job, mode) {
  setSource({ job });
  chooseMode(mode);
  byId("form").querySelector("[name=mode]:checked").focus();
}

/** The same for the job on show, unless that would displace the user's own data. */
export function offerForReuse(job) {
  if (!hasOwnData()) setSource({ job });
}

async function refuse(faults, method) {
  const placed = faults.map((fault) => [fault, method && fieldAt(fault, method)]);
  for (const [fault, field] of placed) field?.blame(fault.detail);
  const general = (fault) => (fault.pointer === "/options/method" ? { detail: fault.detail } : fault);
  await showFaults(placed.filter(([, field]) => !field).map(([fault]) => general(fault)));
  const first = placed.find(([, field]) => field)?.[1];
  if (first) first.input.focus();
  else byId("faults").scrollIntoView({ block: "nearest" });
}

/** `first` is the comparison's first job: the others take its instance, and a time limit that its file set. */
async function submit({ job, kind, files, query, name }, options, first) {
  if (first) return submitAgain(first, { label: first.label, time_limit: first.options.time_limit, ...options });
  if (job) return submitAgain(job, { label: name, ...options });
  try {
    return await submitFiles(kind, files, query, { label: name, ...options });
  } catch (error) {
    if (options.label || faultsOf(error)[0].pointer !== "/options/label") throw error;
    return submitFiles(kind, files, query, options); // the file has a label of its own
  }
}

async function start() {
  await loadMethods();
  if (isEmpty()) return refuse([{ detail: "First drop a file, paste some data or choose an example." }]);
  const source = await readSource();
  if (!source) return byId("faults").scrollIntoView({ block: "nearest" });
  if (!chosenMethods().length) return refuse([{ detail: "Tick the methods to compare." }]);
  clearOptionFaults();
  fill(byId("faults"));
  const jobs = [];
  const refusals = [];
  for (const method of chosenMethods()) {
    try {
      jobs.push(await submit(source, optionsFor(method), jobs[0]));
    } catch (error) {
      refusals.push({ method, faults: faultsOf(error) });
    }
  }
  if (!jobs.length) return refuse(refusals[0].faults, refusals[0].method);
  const address = comparing() ? `#/compare/${jobs.map((job) => job.id)}` : jobLink(jobs[0]);
  leftOut.set(address, refusals.map(({ method, faults }) => ({ name: method.name, reason: faults[0].detail })));
  location.hash = address;
}

byId("form").addEventListener("submit", async (event) => {
  event.preventDefault();
  if (solveButton.ariaDisabled) return;
  solveButton.ariaDisabled = "true"; // `disabled` would drop the keyboard's focus
  try {
    await start();
  } finally {
    solveButton.ariaDisabled = null;
  }
});

byId("text").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) byId("form").requestSubmit();
});
byId("example").append(...EXAMPLES.map(({ name }) => el("option", {}, name)));
byId("example").addEventListener("change", ({ target }) => {
  if (target.value) loadExample(EXAMPLES.find(({ name }) => name === target.value));
});
sourceEvents.addEventListener("kind", ({ detail }) => offerMethods(detail));
