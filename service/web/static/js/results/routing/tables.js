// The vehicles with their timelines, the load of one of them, and every visit.

import { button, card, el, fill, refill, swatch } from "../../dom.js";
import { number } from "../../words.js";
import { Table } from "../table.js";
import { isOnClock, pickOf, pickedIn, scheduleOf, taskOf, timeWriter } from "./schedule.js";
import { legend, loadCharts, stepAt, tickLabels, timeAxis, timeline } from "./timeline.js";

const rounded = (value) => number(Number(value < 10 ? value.toPrecision(3) : value.toFixed(1)));

/** The first cell of a row that can be picked: the keyboard reaches it, and the table hears its click. */
export const pickable = (...content) => button(content, () => {}, { class: "link plain" });

export function routesTables(instance, selection) {
  const time = timeWriter(instance);
  // On the globe, times without a speed are only distances under another name.
  const timed = !instance?.lat_lon || Boolean(instance.speed || instance.durations || instance.matrix || instance.roads);
  let [schedule, axis, picked] = [null, null, {}];

  const ticks = el("div", { class: "ticks", "aria-hidden": "true" });
  const vehicles = new Table({
    label: "vehicles",
    columns: [
      { title: "Vehicle", value: (route) => route.name, show: (route) => pickable(swatch(route.index), route.name) },
      { title: "Stops", numeric: true, value: (route) => route.stops },
      { title: instance?.lat_lon ? "km" : "Distance", numeric: true, wideOnly: timed, value: (route) => route.distance, show: (route) => rounded(route.distance) },
      timed && { title: "Timeline", plain: true, show: (route) => timeline(route, axis, picked.item) },
    ].filter(Boolean),
    pageSize: 10,
    pick: (route, event) => {
      const step = stepAt(route, axis, event);
      selection.set(step ? pickOf(step) : route === picked.route && !picked.item ? null : { route: route.index });
    },
  });
  if (timed) vehicles.heads.at(-1).append(ticks);

  const hours = (step) => taskOf(instance, step)?.windows?.map((ends) => ends.map((end) => (end == null ? "" : time(end))).join("–")).join(", ");
  const moment = (title, field, wideOnly) => timed && { title, numeric: true, wideOnly, value: (step) => step[field], show: (step) => time(step[field]) };
  const visits = new Table({
    label: "visits",
    columns: [
      { title: "Visit", value: (step) => step.name, show: (step) => pickable(step.name) },
      { title: "Vehicle", value: (step) => step.route.name, show: (step) => [swatch(step.route.index), step.route.name] },
      moment("Arrives", "arrival", true),
      moment("Starts", "start"),
      { title: "Late by", numeric: true, when: () => schedule?.steps.some((step) => step.lateness), value: (step) => step.lateness, show: (step) => (step.lateness ? rounded(step.lateness) : "") },
      timed && { title: "Open", wideOnly: true, value: hours },
      { title: "Load after", numeric: true, wideOnly: true, value: (step) => step.load[0], show: (step) => step.load.map(number).join(" / ") },
    ].filter(Boolean),
    text: (step) => `${step.name}\n${step.route.name}`,
    pageSize: 10,
    pick: (step) => selection.set(step === picked.item ? null : pickOf(step)),
  });

  const loaded = () => picked.route ?? schedule.routes[0];
  const [carrier, loadTicks] = [el("span", { class: "hint" }), el("div", { class: "ticks hint", "aria-hidden": "true" })];
  const charts = el("div", { onclick: (event) => stepAt(loaded(), axis, event) && selection.set(pickOf(stepAt(loaded(), axis, event))) });
  const loads = card("Load", carrier, el("div", { class: "loads" }, charts, loadTicks));
  const node = el("div", { class: "stack routes" }, card("Vehicles", timed && legend(), vehicles.node), loads, card("Visits", null, visits.node));

  const show = (reveal) => {
    if (!schedule) return;
    picked = pickedIn(schedule, selection.value);
    vehicles.setRows(schedule.routes, picked.route, reveal && picked.route);
    visits.setRows(schedule.steps, picked.item, reveal && (picked.item ?? picked.route?.steps[0]));
    refill(carrier, loaded() && [swatch(loaded().index), loaded().name]);
    refill(charts, loaded() && loadCharts(loaded(), axis, picked.route && picked.item));
    loads.hidden = !charts.hasChildNodes();
  };
  selection.listen(() => show(true));
  const update = (solution) => {
    schedule = scheduleOf(instance, solution);
    axis = timeAxis(schedule.routes, time, isOnClock(instance));
    for (const each of timed ? [ticks, loadTicks] : []) fill(each, tickLabels(axis));
    for (const each of node.children) each.hidden = !schedule.routes.length;
    show(false);
  };
  return { node, update };
}
