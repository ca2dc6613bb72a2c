// What a plan leaves out and why, and the way on when there is no plan for all of it.

import { submitInstance } from "../../api.js";
import { button, card, el, fill } from "../../dom.js";
import { ended } from "../../follow.js";
import { jobLink } from "../../jobs.js";
import { number, title } from "../../words.js";
import { Table } from "../table.js";
import { pickedIn, scheduleOf } from "./schedule.js";
import { pickable } from "./tables.js";

async function planWhatFits(job, instance) {
  const { time_limit, seed, threads } = job.options;
  location.hash = jobLink(await submitInstance(job.type, { ...instance, allow_unserved: true }, { time_limit, seed, threads, label: job.label }));
}

export function unservedPanel(instance, selection) {
  let [job, schedule] = [null, null];
  const table = new Table({
    label: "stops that are not served",
    columns: [
      { title: "Stop", value: (each) => each.name, show: (each) => pickable(each.name) },
      { title: "Reason", wideOnly: true, value: (each) => title(each.reason) },
      { title: "Why", value: (each) => each.detail },
    ],
    pageSize: 5,
    pick: ({ key }) => selection.set(selection.value?.key === key ? null : { key }),
  });
  const count = el("span", { class: "badge bad" });
  const list = card("Not served", count, table.node);
  const offer = el("p", { class: "actions" },
    button("Plan as much as fits", () => planWhatFits(job, instance), { class: "primary" }),
    el("span", { class: "hint" }, "Serves as many stops as it can, and says why each of the others is left out."));
  const node = el("div", { class: "unserved" }, offer, list);

  const show = (reveal) => {
    const item = schedule && pickedIn(schedule, selection.value).item;
    table.setRows(schedule?.unserved ?? [], item, reveal && item);
  };
  selection.listen(() => show(true));
  const update = (latest) => {
    job = latest;
    const { solution, status } = job.result ?? {};
    schedule = solution ? scheduleOf(instance, solution) : null;
    list.hidden = !schedule?.unserved.length;
    offer.hidden = !(ended(job) && instance && !instance.allow_unserved && ["infeasible", "no_solution"].includes(status));
    node.hidden = list.hidden && offer.hidden;
    fill(count, number(schedule?.unserved.length));
    show(false);
  };
  return { node, update };
}
