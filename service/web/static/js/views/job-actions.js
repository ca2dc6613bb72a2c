// What can be done with a job: stop, continue, compare, download, delete.

import { cancelJob, deleteJob, fetchCatalogue, fetchSolutionFile, submitAgain } from "../api.js";
import { button, el, jobButton, toast } from "../dom.js";
import { ended } from "../follow.js";
import { reuse } from "../form/form.js";
import { jobName, openJob } from "../jobs.js";
import { KINDS } from "../kinds.js";

const CONTINUE_SECONDS = 10; // for a job that had no time limit of its own
const SEEDS = 2 ** 32;
const REVOKE_MS = 60_000;

/** A new job that starts from this one's answer, with the next seed so that it does not retrace its steps. */
async function continueFrom(job) {
  const { method, parameters, time_limit: limit, threads, duals } = job.options;
  const { methods } = await fetchCatalogue();
  const canResume = methods.find(({ name }) => name === method)?.honours.includes("initial_solution");
  const options = {
    ...(canResume && { method, parameters }),
    time_limit: limit ?? CONTINUE_SECONDS,
    seed: (job.result.seed + 1) % SEEDS,
    threads,
    duals,
    label: job.label,
    initial_solution: job.result.solution,
  };
  return openJob(await submitAgain(job, options));
}

async function download(job, format) {
  const data = format === "json" ? JSON.stringify(job) : await fetchSolutionFile(job.id, format);
  const href = URL.createObjectURL(new Blob([data]));
  const stem = jobName(job).replace(/(\.\w{1,7})+$/, "").replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 60).toLowerCase();
  el("a", { href, download: `${stem}-solution.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), REVOKE_MS);
}

async function remove(job) {
  if (!confirm("Delete this job and its answer?")) return;
  await deleteJob(job.id);
  toast("The job is deleted.");
  location.hash = "#/jobs";
}

/** `openWhatIf` is null if the instance cannot be changed here. */
export function jobActions(instance, openWhatIf) {
  let job = null;
  const stop = button("Stop and keep the best", () => cancelJob(job.id), { class: "primary" });
  const resume = jobButton("Continue", () => continueFrom(job), { class: "primary", title: "Search on from this answer" });
  const compare = button("Compare…", () => reuse(job, "compare"), { title: "Run several methods on this instance" });
  const whatIf = openWhatIf && button("What if…", openWhatIf, { title: "Change the instance, and see what differs" });
  const node = el("div", { class: "actions" }, stop, resume, whatIf, compare, button("Delete", () => remove(job), { class: "quiet" }));
  const downloads = el("div", { class: "downloads", role: "group", "aria-label": "Download" }, el("span", { class: "hint" }, "Download"));
  const update = (latest) => {
    if (!job) {
      const formats = [...KINDS[latest.type].downloads, { format: "json", title: "JSON" }];
      const onGlobe = Boolean(instance?.lat_lon || instance?.metric === "geo");
      const fits = { geojson: onGlobe, gpx: onGlobe, sol: latest.type !== "routing" || !onGlobe };
      const fitting = formats.filter(({ format }) => fits[format] ?? true);
      downloads.append(...fitting.map(({ format, title }) => button(title, () => download(job, format))));
    }
    job = latest;
    const hadFocus = document.activeElement === stop;
    stop.hidden = ended(job);
    resume.hidden = !ended(job) || job.result?.status !== "feasible";
    downloads.hidden = !job.result?.solution;
    if (hadFocus && stop.hidden) (resume.hidden ? compare : resume).focus();
  };
  return { node, whatIf, downloads, update };
}
