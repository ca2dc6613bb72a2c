// What every view says about a job.

import { submitAgain } from "./api.js";
import { el } from "./dom.js";
import { ended } from "./follow.js";
import { kindTitle } from "./kinds.js";
import { title } from "./words.js";

const TONES = { optimal: "good", feasible: "", infeasible: "bad", unbounded: "bad", no_solution: "warn" };

export const jobLink = (job) => `#/jobs/${encodeURIComponent(job.id)}`;
export const openJob = (job) => (location.hash = jobLink(job));
export const jobName = (job) => job.label || kindTitle(job.type);

/** Solve a changed copy of a job's instance with that job's limits, and show it. */
export async function solveChanged(job, changes, label) {
  const { time_limit, target_gap, seed, threads, duals } = job.options;
  return openJob(await submitAgain(job, { time_limit, target_gap, seed, threads, duals, label }, changes));
}

export function badge(job) {
  const show = (text, tone) => el("span", { class: `badge ${tone}` }, text);
  if (!ended(job)) return show(title(job.state), job.state === "running" ? "live" : "warn");
  if (job.state === "failed") return show("Failed", "bad");
  if (job.state === "cancelled" && job.result?.status !== "optimal") return show("Stopped", "warn");
  return show(title(job.result.status), TONES[job.result.status] ?? "");
}

/** Seconds, iterations, objective, bound and gap: live while the job runs, then final. */
export function figures(job) {
  if (!ended(job) && job.progress) return job.progress;
  if (!job.result) return {};
  const { objective, bound, gap, timing = {}, convergence } = job.result;
  return { objective, bound, gap, seconds: timing.setup + timing.solve, iterations: convergence?.iterations };
}

/** The method that was asked for and, for auto, the one that it chose. */
export function methodName(job) {
  const asked = job.options.method;
  const ran = job.result?.method ?? asked;
  return ran === asked ? asked : `${asked} (${ran})`;
}
