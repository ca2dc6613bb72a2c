// Following a job until it ends. This polls: a browser allows six connections to a host, and
// the event streams of one comparison would take them all.

import { ApiError, fetchJob } from "./api.js";

const POLL_MS = 250;
const MAX_SIGHTINGS = 200;
const RETRY_MS = 1500;
const REST_FACTOR = 4; // after a solution, rest this many times as long as it took to fetch and draw

export const ended = (job) => !["queued", "running"].includes(job.state);

export async function pause(milliseconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  signal.throwIfAborted();
}

/** Repeat a request while the service is away. `onTrouble` gets the error, and null once it is back. */
export async function persistently(request, signal, onTrouble) {
  for (let failed = false; ; failed = true) {
    try {
      const answer = await request();
      if (failed) onTrouble(null);
      return answer;
    } catch (error) {
      if (!(error instanceof ApiError && error.passing)) throw error;
      onTrouble(error);
      await pause(RETRY_MS, signal);
    }
  }
}

/**
 * Call `onJob` with the job as it changes. Its solution is the same object until there is a new one.
 * A large job's result is stored less often than its progress, so `sightings` has the progress seen since.
 */
export async function follow(id, signal, onJob, onTrouble) {
  const fetchNow = (query) => persistently(() => fetchJob(id, query, signal), signal, onTrouble);
  let drawn = null; // the result whose solution is on show
  let restUntil = 0;
  let sightings = [];
  for (let first = true; ; first = false) {
    const began = performance.now();
    let job = await fetchNow({ solution: first });
    const improved = job.result && job.result.objective !== (drawn?.objective ?? null);
    const refresh = first || ended(job) || (improved && began >= restUntil);
    if (refresh && !first) job = await fetchNow({});
    if (refresh) drawn = job.result;
    else if (job.result) job.result.solution = drawn?.solution ?? null;
    const traced = job.result?.convergence.trace.at(-1)?.seconds ?? 0;
    sightings = ended(job) ? [] : [...sightings, job.progress].filter((seen) => seen?.seconds > traced).slice(-MAX_SIGHTINGS);
    onJob({ ...job, sightings });
    if (ended(job)) return;
    if (refresh) restUntil = performance.now() + REST_FACTOR * (performance.now() - began);
    await pause(first ? POLL_MS / 4 : POLL_MS, signal);
  }
}
