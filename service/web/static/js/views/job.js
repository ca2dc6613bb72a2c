// One job, live while it runs.

import { inPageWords } from "../advice.js";
import { fetchInstance, fetchJob } from "../api.js";
import { card, el, fill, notice, refill } from "../dom.js";
import { ended, follow, persistently } from "../follow.js";
import { loadMethods, offerForReuse } from "../form/form.js";
import { badge, figures, jobName, methodName } from "../jobs.js";
import { answerOf, answerPanel, objectiveTitle } from "../results/answers.js";
import { convergenceCard, seriesCard } from "../results/convergence.js";
import { Selection } from "../results/selection.js";
import { Table } from "../results/table.js";
import { kindTitle } from "../kinds.js";
import { differencesCard, fetchOrigin } from "../what-if/differences.js";
import { whatIfEditor } from "../what-if/editor.js";
import { canEdit } from "../what-if/edits.js";
import { NONE, duration, number, numberBeside, percent, sizes, title } from "../words.js";
import { jobActions } from "./job-actions.js";

const STOP_REASONS = {
  proven: "ended with a proof",
  converged: "the search settled",
  time_limit: "the time limit",
  iteration_limit: "the iteration limit",
  stall_limit: "no more improvement",
  target_gap: "reached the target gap",
  cancelled: "stopped on request",
};
const MAX_DETAIL_LETTERS = 160;

function headline(job, instance) {
  const { objective, bound, seconds } = figures(job);
  const gap = job.result?.status === "optimal" ? 0 : figures(job).gap; // what is left is rounding
  const unit = job.type === "tsp" && instance?.lat_lon && objective != null ? " km" : "";
  const inMetres = (value) => (unit && value != null ? Number(value.toFixed(3)) : value);
  const amount = (value, other) => numberBeside(inMetres(value), gap ? inMetres(other) : null) + (value == null ? "" : unit);
  const limit = job.options.time_limit;
  const reason = job.result?.stop_reason;
  const figure = (name, value, note) =>
    el("div", {}, el("dt", {}, name), el("dd", { class: "value" }, value), el("dd", { class: "hint" }, note));
  return [
    figure(objectiveTitle(job.type, instance), amount(objective, bound), objective == null ? "no answer" : ended(job) ? "checked" : "best so far"),
    figure("Bound", amount(bound, objective), bound == null ? "none proven" : "no answer can beat it"),
    figure("Gap", percent(gap), gap === 0 ? "this is the best there is" : gap != null && "at most this far from the best"),
    figure("Time", duration(seconds), ended(job) ? (STOP_REASONS[reason] ?? reason) : limit && `of ${number(limit)} s`),
  ];
}

/** What a job says besides its answer: a list of {tone, text}. */
export function remarks({ error, result }) {
  return [
    error && { tone: "bad", text: `${error.title.replace(/\.$/, "")}. ${error.detail}` },
    result?.explanation && { tone: result.solution ? "" : "bad", text: inPageWords(result.explanation) },
    ...(result?.warnings ?? []).map((warning) => ({ tone: "", text: inPageWords(warning, true) })),
  ].filter(Boolean);
}

function plainly(value) {
  if (value == null) return NONE;
  if (typeof value === "number") return number(value);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "string") return value;
  const parts = Array.isArray(value) ? value.map(plainly) : Object.entries(value).map(([key, item]) => `${key}: ${plainly(item)}`);
  const text = parts.join("; ");
  return text.length > MAX_DETAIL_LETTERS ? `${text.slice(0, MAX_DETAIL_LETTERS)}…` : text;
}

function facts(job) {
  const { result, options } = job;
  const parameters = Object.entries(options.parameters ?? {}).filter(([, value]) => value != null);
  const entries = [
    ["method", methodName(job)],
    ["seed", String(result?.seed ?? options.seed)],
    ["iterations", figures(job).iterations],
    parameters.length > 0 && ["parameters", parameters.map(([name, value]) => `${name}=${value}`).join(", ")],
    result?.solution?.then && ["further_objectives", result.solution.then],
    ...Object.entries(result?.convergence.details ?? {}).filter(([, value]) => value?.length !== 0),
    ["time_in_the_queue", duration(result?.timing.queued)],
    result?.timing.roads && ["waiting_for_roads", duration(result.timing.roads)],
    job.attempts > 1 && ["attempts", job.attempts],
    job.expires_at && ["kept_until", new Date(job.expires_at).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" })],
    ["job", job.id],
  ];
  return entries.filter(Boolean).map(([name, value]) => [el("dt", {}, title(name)), el("dd", {}, plainly(value))]);
}

function runsCard() {
  const columns = [
    { title: "Seed", numeric: true, value: (run) => run.seed },
    { title: "Status", value: (run) => title(run.status) },
    { title: "Objective", numeric: true, value: (run) => run.objective },
    { title: "Time", numeric: true, value: (run) => run.seconds, show: (run) => duration(run.seconds) },
  ];
  const table = new Table({ label: "runs", columns, pageSize: 8 });
  const node = card("Runs", null, table.node);
  const update = (job) => {
    const runs = job.result?.convergence.runs ?? [];
    node.hidden = !runs.length;
    table.setRows(runs);
  };
  return { node, update };
}

/** A notice that shows while the service is away, and the function that `follow` reports to. */
export function troubleNotice() {
  const node = el("div", { class: "notices", role: "alert" });
  return [node, (error) => refill(node, error && notice("", `${error.message} Trying again…`))];
}

/** What a view needs before it can lay itself out: a job's outline and its instance. */
export async function outlineOf(id, view, signal) {
  const [trouble, onTrouble] = troubleNotice();
  fill(view, trouble, el("p", { class: "empty" }, "Loading…"));
  const both = () => Promise.all([fetchJob(id, { solution: false }, signal), fetchInstance(id, signal), loadMethods()]);
  const [outline, instance] = await persistently(both, signal, onTrouble);
  signal.throwIfAborted();
  offerForReuse(outline);
  return { outline, instance, trouble, onTrouble };
}

export async function showJob(view, signal, id) {
  const { outline, instance, trouble, onTrouble } = await outlineOf(id, view, signal);
  const origin = await persistently(() => fetchOrigin(outline, signal), signal, onTrouble);
  document.title = `${jobName(outline)} · Tourflow`;
  const answer = answerOf(outline.type);
  const status = el("span", { role: "status" });
  const subtitle = el("p", { class: "muted" });
  const [numbers, notes, details] = [["dl", "card figures"], ["div", "notices"], ["dl", "facts"]].map(([tag, name]) => el(tag, { class: name }));
  const selection = new Selection();
  const [alerts, tables] = [answer.alerts?.(instance, selection), answer.tables(instance, selection)];
  const editor = canEdit(outline.type, instance) ? whatIfEditor(outline, instance, () => actions.whatIf.focus()) : null;
  const differences = origin && differencesCard(outline, instance, origin);
  const [actions, picture] = [jobActions(instance, editor?.open), answerPanel(outline.type, instance, 0, selection)];
  const side = [convergenceCard(), seriesCard(), runsCard()];
  let tabled = null;

  const update = (job) => {
    refill(status, badge(job));
    refill(subtitle, [job.label && kindTitle(job.type), sizes(job.sizes), methodName(job)].filter(Boolean).join(" · "));
    refill(numbers, headline(job, instance));
    numbers.classList.toggle("running", job.state === "running" && job.options.time_limit != null);
    numbers.style.setProperty("--done", `${Math.min(100, (100 * figures(job).seconds) / job.options.time_limit) || 0}%`);
    refill(notes, remarks(job).map(({ tone, text }) => notice(tone, text)));
    refill(details, facts(job));
    for (const part of [actions, alerts, differences, picture, ...side]) part?.update(job);
    const solution = job.result?.solution;
    if (tables) tables.node.hidden = !solution;
    if (solution && solution !== tabled) tables?.update(solution);
    tabled = solution;
    if (status.isConnected) return;
    fill(view,
      el("div", { class: "heading" }, el("div", {}, el("div", { class: "title" }, el("h1", {}, jobName(job)), status), subtitle), actions.node),
      trouble, editor?.node, notes, alerts?.node, numbers, differences?.node,
      el("div", { class: "columns" },
        el("div", { class: "stack" }, card(answer.heading, actions.downloads, picture.node), tables?.node),
        el("div", { class: "stack" }, side.map((part) => part.node), card("Details", null, details))));
  };
  await follow(id, signal, update, onTrouble);
}
