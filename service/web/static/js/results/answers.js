// What is shown of each problem type's solution.
//
// `picture(instance, colour, selection)` and `tables(instance, selection)` return {node, update(solution, job)}, or null if
// there is nothing to show. The instance is null when it was too large to fetch. What must be read before the answer
// is `alerts(instance, selection)`, which returns {node, update(job)}.

import { el, fill } from "../dom.js";
import { ended } from "../follow.js";
import { costWord } from "../words.js";
import { flowsPicture, flowsTables } from "./flows.js";
import { routesPicture } from "./routing/map.js";
import { routesTables } from "./routing/tables.js";
import { unservedPanel } from "./routing/unserved.js";
import { Selection } from "./selection.js";
import { shortagePanel } from "./shortage.js";
import { tourPicture, tourTables } from "./tour.js";
import { conflictPanel, valuesPicture, valuesTables } from "./values.js";

const ANSWERS = {
  tsp: { heading: "Tour", objective: "Length", picture: tourPicture, tables: tourTables },
  transportation: { heading: "Plan", objective: "Total", picture: flowsPicture, tables: flowsTables, alerts: shortagePanel },
  integer: { heading: "Variables", objective: "Objective", picture: valuesPicture, tables: valuesTables, alerts: conflictPanel },
  routing: { heading: "Routes", objective: "Cost", picture: routesPicture, tables: routesTables, alerts: unservedPanel },
};

/** A type without a view of its own still has its figures and downloads. */
export const answerOf = (kind) => ANSWERS[kind] ?? { heading: "Solution", objective: "Objective", picture: () => null, tables: () => null };

export const objectiveTitle = (kind, instance) => (kind === "transportation" && instance ? `Total ${costWord(instance)}` : answerOf(kind).objective);

function absence(job) {
  if (job.state === "queued") return "Waiting for a worker. After a first start, workers compile for a minute or two.";
  if (!ended(job)) return "Looking for a first answer…";
  return job.result?.status === "infeasible" ? "No answer can exist." : "The job ended without an answer.";
}

/** A job's picture once it has a solution, and until then the reason that it has none. */
export function answerPanel(kind, instance, colour, selection = new Selection()) {
  const picture = answerOf(kind).picture(instance, colour, selection);
  const message = el("p", { class: "empty" });
  const holder = el("div", {}, picture?.node);
  let shown = null;
  const update = (job) => {
    const solution = job.result?.solution;
    if (solution && solution !== shown) picture?.update(solution, job);
    shown = solution;
    holder.hidden = !solution && !picture?.showsInstance;
    message.hidden = Boolean(solution && picture);
    message.classList.toggle("brief", !holder.hidden && Boolean(picture));
    fill(message, !solution ? absence(job) : kind in ANSWERS ? "This instance is too large to draw." : "Download the solution to see it.");
  };
  return { node: [message, holder], update };
}
