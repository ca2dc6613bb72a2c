// What a plan leaves out and why, and the way on when there is no plan for all of it.

import { card, el, fill } from "../../dom.js";
import { number, title } from "../../words.js";
import { relaxationOffer } from "../relaxation.js";
import { Table } from "../table.js";
import { pickedIn, scheduleOf } from "./schedule.js";
import { pickable } from "./tables.js";

export function unservedPanel(instance, selection) {
  let schedule = null;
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
  const offer = relaxationOffer(instance, "allow_unserved", "Plan as much as fits", "Serves as many stops as it can, and says why each of the others is left out.");
  const node = el("div", { class: "unserved" }, offer.node, list);

  const show = (reveal) => {
    const item = schedule && pickedIn(schedule, selection.value).item;
    table.setRows(schedule?.unserved ?? [], item, reveal && item);
  };
  selection.listen(() => show(true));
  const update = (job) => {
    const solution = job.result?.solution;
    schedule = solution ? scheduleOf(instance, solution) : null;
    list.hidden = !schedule?.unserved.length;
    offer.update(job);
    node.hidden = list.hidden && offer.node.hidden;
    fill(count, number(schedule?.unserved.length));
    show(false);
  };
  return { node, update };
}
