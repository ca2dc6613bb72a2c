// The HTTP API. Paths are relative, so that the page also works under a proxy's prefix.

import { apiKey, askForKey } from "./key.js";

const MAX_INSTANCE_BYTES = 60e6; // a larger instance is not fetched just to be drawn

export class ApiError extends Error {
  constructor(status, { detail, errors }) {
    super(detail);
    this.status = status; // 0 if no answer came
    this.faults = errors?.length ? errors : [{ detail }];
  }

  /** Whether the same request may succeed in a moment. */
  get passing() {
    return [0, 429, 502, 503, 504].includes(this.status);
  }
}

/** Run a step that needs the network, turning a lost connection into an ApiError. */
async function reaching(step) {
  try {
    return await step();
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new ApiError(0, { detail: "The service does not answer. Is it running?" });
  }
}

async function request(path, { query = {}, json, ...init } = {}) {
  const search = String(new URLSearchParams(Object.entries(query).filter(([, value]) => value != null)));
  if (json) Object.assign(init, { body: JSON.stringify(json), headers: { "Content-Type": "application/json" } });
  for (;;) {
    const key = apiKey();
    const headers = { ...init.headers, ...(key && { Authorization: `Bearer ${key}` }) };
    const response = await reaching(() => fetch(search ? `${path}?${search}` : path, { ...init, headers }));
    if (response.ok) return response;
    const problem = await response.json().catch(() => ({ detail: `The service answered ${response.status}.` }));
    if (response.status === 401) problem.detail = "This needs a valid key. Enter it under “API key”, at the top of the page.";
    const reason = key ? "The service did not accept this key." : "This service needs a key. Its operator has one for you.";
    if (response.status !== 401 || (key === apiKey() && !(await askForKey(reason)))) {
      throw new ApiError(response.status, problem);
    }
  }
}

async function fetchJson(path, init) {
  const response = await request(path, init);
  return reaching(() => response.json());
}

const jobPath = (id) => `v1/jobs/${encodeURIComponent(id)}`;

let catalogue = null;

/** The methods, file parameters and limits. Fetched once. */
export function fetchCatalogue() {
  catalogue ??= fetchJson("v1/methods").catch((error) => {
    catalogue = null;
    throw error;
  });
  return catalogue;
}

function form(files, options) {
  const body = new FormData();
  if (options && Object.keys(options).length) body.append("options", JSON.stringify(options));
  for (const file of files) body.append("file", file);
  return body;
}

export const previewFiles = (files, query, signal) => fetchJson("v1/preview", { method: "POST", body: form(files), query, signal });

export const submitFiles = (kind, files, query, options) =>
  fetchJson(`v1/${kind}`, { method: "POST", body: form(files, options), query });

export const submitAgain = (job, options, changes) =>
  fetchJson(`v1/${job.type}`, { method: "POST", json: { instance_from: job.id, changes, options } });

export const checkAgain = (job, options, signal) =>
  fetchJson(`v1/${job.type}/check`, { method: "POST", json: { instance_from: job.id, options }, signal });

export const fetchJob = (id, query, signal) => fetchJson(jobPath(id), { query, signal });
export const fetchJobs = (query, signal) => fetchJson("v1/jobs", { query, signal });
export const cancelJob = (id) => request(`${jobPath(id)}/cancel`, { method: "POST" });
export const deleteJob = (id) => request(jobPath(id), { method: "DELETE" });

/** Yields a list of {name, data}, which may be empty, each time that the service writes. EventSource could not send the key. */
export async function* jobEvents(id, signal) {
  const { body, status } = await request(`${jobPath(id)}/events`, { signal });
  if (status === 204) return;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ; ) {
    const { done, value } = await reaching(() => reader.read());
    if (done) return;
    const blocks = (rest + value).split("\n\n");
    rest = blocks.pop();
    const events = blocks.map((block) => block.match(/^event: (.*)\ndata: (.*)$/m)).filter(Boolean);
    yield events.map(([, name, data]) => ({ name, data: JSON.parse(data) }));
  }
}

export async function fetchSolutionFile(id, format) {
  const response = await request(`${jobPath(id)}/solution`, { query: { format, bom: true } });
  return reaching(() => response.blob());
}

/** A job's instance, or null if it is too large to draw. */
export async function fetchInstance(id, signal) {
  const response = await request(`${jobPath(id)}/instance`, { signal });
  return reaching(async () => {
    const reader = response.body.getReader();
    const chunks = [];
    const declared = Number(response.headers.get("Content-Length"));
    for (let size = 0; Math.max(size, declared) <= MAX_INSTANCE_BYTES; ) {
      const { done, value } = await reader.read();
      if (done) return JSON.parse(await new Blob(chunks).text());
      chunks.push(value);
      size += value.length;
    }
    await reader.cancel();
    return null;
  });
}
