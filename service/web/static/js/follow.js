// Following a job until it ends, by its event stream. Where there is no stream to be had, by polling.

import { ApiError, fetchJob, jobEvents } from "./api.js";

const TICK_MS = 250;
const POLL_MS = 1000;
const SILENCE_MS = 3000; // the service writes each second, so a stream that is silent for longer is held up on the way
const MAX_STREAMS = 3; // a browser allows six connections to a host, and other requests need some
const MAX_SIGHTINGS = 200;
const RETRY_MS = 1500;
const REST_FACTOR = 4; // after a solution, rest this many times as long as it took to fetch and draw
const SAME_TOLERANCE = 1e-9; // relative; the search's objective and the checked one differ by rounding

let streams = 0;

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

/** What a job's stream has said. It is open only while the tab is in view, since all tabs share the connections. */
class News {
  progress = null;
  stateChanged = false;
  #heardAt = -Infinity;
  #open = null;
  #retryAt = 0;
  #wake = null;

  constructor(id, signal) {
    Object.assign(this, { id, signal });
  }

  get isLive() {
    return performance.now() - this.#heardAt < SILENCE_MS;
  }

  /** Wait for a tick, or less if the state changes. */
  async next() {
    if (document.hidden) this.close();
    else if (!this.#open && streams < MAX_STREAMS && performance.now() >= this.#retryAt) this.#listen();
    if (!this.stateChanged) await new Promise((resolve) => setTimeout((this.#wake = resolve), TICK_MS));
    this.signal.throwIfAborted();
  }

  close() {
    this.#open?.abort();
  }

  async #listen() {
    this.#open = new AbortController();
    streams++;
    try {
      for await (const events of jobEvents(this.id, AbortSignal.any([this.signal, this.#open.signal]))) {
        this.#heardAt = performance.now();
        this.progress = events.findLast(({ name }) => name === "improvement")?.data ?? this.progress;
        if (events.some(({ name }) => name === "state")) this.stateChanged = true;
        if (this.stateChanged) this.#wake?.();
      }
    } catch (error) {
      if (!(error instanceof ApiError) && error.name !== "AbortError") throw error; // the next poll reports any trouble
    } finally {
      streams--;
      [this.#open, this.#heardAt, this.#retryAt] = [null, -Infinity, performance.now() + RETRY_MS];
    }
  }
}

function isImproved({ progress, result }) {
  if (progress?.objective == null) return false;
  return result?.objective == null || Math.abs(progress.objective - result.objective) > SAME_TOLERANCE * Math.abs(result.objective);
}

/**
 * Call `onJob` with the job as it changes. Its solution is the same object until there is a new one.
 * A large job's result is stored less often than its progress, so `sightings` has the progress seen since.
 */
export async function follow(id, signal, onJob, onTrouble) {
  const fetchNow = (query) => persistently(() => fetchJob(id, query, signal), signal, onTrouble);
  const news = new News(id, signal);
  let [job, sightings] = [await fetchNow({}), []];
  let [progress, seenAt] = [null, 0];
  let [fetchedAt, restUntil] = [performance.now(), 0];

  const report = () => {
    const latest = news.progress?.seconds > (job.progress?.seconds ?? -1) ? news.progress : job.progress;
    if (latest?.seconds !== progress?.seconds) [progress, seenAt, sightings] = [latest, performance.now(), [...sightings, latest]];
    const traced = job.result?.convergence.trace.at(-1)?.seconds ?? 0;
    sightings = ended(job) ? [] : sightings.filter((seen) => seen?.seconds > traced).slice(-MAX_SIGHTINGS);
    const since = job.state === "running" ? (performance.now() - seenAt) / 1000 : 0;
    onJob({ ...job, progress: progress && { ...progress, seconds: progress.seconds + since }, sightings });
  };

  /** The solution may be large, so it is fetched only if it is new. */
  const refresh = async () => {
    const [began, drawn] = [performance.now(), job.result];
    job = await fetchNow({ solution: false });
    const isNew = ended(job) || (job.result?.objective ?? null) !== (drawn?.objective ?? null);
    if (isNew) job = await fetchNow({});
    else if (job.result) job.result.solution = drawn?.solution ?? null;
    report();
    fetchedAt = performance.now();
    restUntil = fetchedAt + (isNew ? REST_FACTOR * (fetchedAt - began) : POLL_MS);
  };

  try {
    for (report(); !ended(job); ) {
      await news.next();
      const [now, { stateChanged }] = [performance.now(), news];
      news.stateChanged = false;
      const isDue = news.isLive ? isImproved({ progress, result: job.result }) : now - fetchedAt >= POLL_MS;
      if (stateChanged || (isDue && now >= restUntil)) await refresh();
      else report();
    }
  } finally {
    news.close();
  }
}
