// Turns the form into one job, or into a job for each method that is compared.

import { inPageWords } from "../advice.js";
import { fetchCatalogue, submitAgain, submitFiles } from "../api.js";
import { byId, el, fill, once } from "../dom.js";
import { openJob } from "../jobs.js";
import { useKinds } from "../kinds.js";
import { arrived, currentData, restoreDraft, useExample, useJob } from "./data.js";
import { EXAMPLES } from "./examples.js";
import { faultsOf } from "./fields.js";
import { chooseMode, chosenMethods, clearOptionFaults, comparing, fieldAt, offerMethods, optionsFor } from "./options.js";
import { offerSettings } from "./settings.js";
import { isEmpty, readSource, showFaults, sourceEvents } from "./source.js";

let loaded = null;

export async function loadMethods() {
  const catalogue = await fetchCatalogue();
  if (catalogue === loaded) return;
  loaded = catalogue;
  useKinds(catalogue);
  offerSettings(catalogue);
  offerMethods(null, catalogue.methods);
}

export async function solveExample(example) {
  byId("form").classList.add("passing");
  await useExample(example);
  return start().finally(() => byId("form").classList.remove("passing"));
}

/** Put a job's instance into the form, to be solved in another way. */
export function reuse(job, mode) {
  useJob(job);
  chooseMode(mode);
  byId("form").querySelector("[name=mode]:checked").focus();
}

/** The same for the job on show, unless that would displace the user's own data. */
export function offerForReuse(job) {
  if (!currentData().items.length) useJob(job);
}

async function refuse(faults, method) {
  const placed = faults.map((fault) => [fault, method && fieldAt(fault, method)]);
  for (const [fault, field] of placed) field?.blame(inPageWords(fault.detail));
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

/** Resolves to whether a job was made. */
async function start() {
  await Promise.all([loadMethods(), arrived()]);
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
  byId("preview").open = false; // the method and the time come into view
  if (!comparing()) return openJob(jobs[0]);
  const without = refusals.length ? `?without=${refusals.map(({ method }) => method.name)}` : "";
  return (location.hash = `#/compare/${jobs.map((job) => job.id)}${without}`);
}

byId("form").addEventListener("submit", (event) => {
  event.preventDefault();
  once(byId("solve"), start);
});

byId("text").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) byId("form").requestSubmit();
});
byId("example").append(...EXAMPLES.map(({ name }) => el("option", {}, name)));
byId("example").addEventListener("change", ({ target }) => {
  if (target.value) useExample(EXAMPLES.find(({ name }) => name === target.value));
});
sourceEvents.addEventListener("kind", ({ detail }) => offerMethods(detail));
restoreDraft();
