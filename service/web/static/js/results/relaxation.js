// For a job that found no plan: a button that solves it again with leave to do less than all.

import { el, jobButton } from "../dom.js";
import { ended } from "../follow.js";
import { solveChanged } from "../jobs.js";

/** `field` is the instance's flag that gives the leave. */
export function relaxationOffer(instance, field, text, hint) {
  let job = null;
  const node = el("p", { class: "actions" },
    jobButton(text, () => solveChanged(job, { [field]: true }, job.label), { class: "primary" }), el("span", { class: "hint" }, hint));
  const update = (latest) => {
    job = latest;
    node.hidden = !(ended(job) && !instance?.[field] && ["infeasible", "no_solution"].includes(job.result?.status));
  };
  return { node, update };
}
