// The start view: what this is, an example of each problem type, and the latest jobs.

import { card, el, fill, jobButton } from "../dom.js";
import { EXAMPLES } from "../form/examples.js";
import { solveExample } from "../form/form.js";
import { JobList } from "./list.js";

const RECENT_JOBS = 5;

const INTRODUCTIONS = {
  tsp: ["Tours", "The shortest way round a list of stops, from their coordinates or a table of distances."],
  routing: ["Fleets", "Which van serves which stop and when, within capacities, opening hours and shifts."],
  transportation: ["Transportation", "Who ships how much to whom at least cost, from supplies, demands and lane costs."],
  integer: ["Integer programs", "The best whole-number choices under your constraints: linear, quadratic or QUBO."],
};

const firstOf = (kind) => EXAMPLES.find((each) => each.kind === kind);

function introduction([kind, [heading, text]]) {
  const example = firstOf(kind);
  return el("section", { class: "card example" },
    el("img", { src: `static/examples/${kind}.svg`, alt: "" }),
    el("div", {}, el("h2", {}, heading), el("p", { class: "muted" }, text),
      el("div", { class: "actions" }, jobButton(`Solve a ${example.name.toLowerCase()}`, () => solveExample(example)))));
}

export async function showHome(view, signal) {
  const list = new JobList(RECENT_JOBS, signal);
  fill(view,
    el("div", { class: "welcome" },
      el("h1", {}, "Bring a problem. Watch it get solved."),
      el("p", {}, "Drop a file or paste from a spreadsheet, or solve an example with one click. Every answer is checked, and “optimal” means proven.")),
    el("div", { class: "examples" }, Object.entries(INTRODUCTIONS).map(introduction)),
    el("p", { class: "actions muted" }, "Or watch a longer search:",
      EXAMPLES.filter((example) => example !== firstOf(example.kind)).map((example) => jobButton(example.name, () => solveExample(example), { class: "link" })),
      el("a", { class: "hint credit", href: "static/examples/credits.txt" }, "Places from GeoNames")),
    card("Recent jobs", el("a", { href: "#/jobs" }, "All jobs"), list.node));
  await list.keepFresh();
}
