// A route against time: what its vehicle is doing, and what it carries.

import { el, svg } from "../../dom.js";
import { numberBeside } from "../../words.js";
import { linearAxis } from "../axes.js";

const ACTIVITIES = { driving: "Driving", waiting: "Waiting", service: "Service", pause: "Break" };
const WIDTH = 1000; // of the drawings' own coordinates; they are stretched to fit
const LEAST_WIDTH = 2; // so that a visit without service time is seen
const TICKS = 5;
const CLOCK_STEPS = [5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];

/** {share(time), value(share), ticks} over the span of all the routes. */
export function timeAxis(routes, write, onClock) {
  const from = routes.reduce((least, route) => Math.min(least, route.departure), Infinity);
  const to = routes.reduce((most, route) => Math.max(most, route.finish), from);
  const axis = linearAxis(from, to, TICKS, 0.01);
  const step = onClock && CLOCK_STEPS.find((minutes) => minutes * (TICKS + 1) >= to - from);
  if (!step) return axis;
  const ticks = [];
  for (let value = Math.ceil(from / step) * step; value <= to; value += step) ticks.push({ value, label: write(value) });
  return { ...axis, ticks };
}

export function tickLabels(axis) {
  return axis.ticks.map(({ value, label }) => {
    const node = el("span", {}, label);
    node.style.left = `${100 * axis.share(value)}%`;
    return node;
  });
}

export const legend = () =>
  el("div", { class: "activities hint" }, Object.entries(ACTIVITIES).map(([name, text]) => el("span", { class: name }, text)));

const across = (axis, time) => Number((WIDTH * axis.share(time)).toFixed(1));

function drawing(name, route, axis, label, ...parts) {
  const grid = axis.ticks.map(({ value }) => `M${across(axis, value)} 0V100`).join("");
  const attributes = { viewBox: `0 0 ${WIDTH} 100`, preserveAspectRatio: "none", role: "img", "aria-label": label };
  return svg("svg", { class: `${name} series-${route.index % 8}`, ...attributes }, svg("path", { class: "grid", d: grid }), parts);
}

const cursor = (axis, step) => step && svg("path", { class: "cursor", d: `M${across(axis, (step.start + step.end) / 2)} 0V100` });

export function timeline(route, axis, pickedStep) {
  const paths = { driving: "", waiting: "", service: "", pause: "" };
  const add = (activity, from, to, least = 0) => {
    const [left, top] = [across(axis, from), least ? 12 : 38];
    const width = Math.max(least, across(axis, to) - left).toFixed(1);
    if (width > 0) paths[activity] += `M${left} ${top}h${width}V${100 - top}h-${width}z`;
  };
  let now = route.departure;
  for (const step of route.steps) {
    add("driving", now, step.arrival);
    add("waiting", step.arrival, step.start);
    add(step.kind === "break" ? "pause" : "service", step.start, step.end, LEAST_WIDTH);
    now = step.end;
  }
  add("driving", now, route.finish);
  const parts = Object.entries(paths).map(([activity, d]) => d && svg("path", { class: activity, d }));
  return drawing("timeline", route, axis, `The day of ${route.name}`, parts, cursor(axis, pickedStep?.route === route && pickedStep));
}

/** A chart for each dimension that the route carries. */
export function loadCharts(route, axis, pickedStep) {
  return route.load.map((first, k) => {
    const peak = route.steps.reduce((most, step) => Math.max(most, step.load[k]), first);
    if (!peak) return null;
    const capacity = route.capacity[k];
    const height = (load) => (100 - (96 * load) / (capacity ?? peak)).toFixed(1);
    const changes = route.steps.map((step) => `H${across(axis, step.end)}V${height(step.load[k])}`).join("");
    const d = `M${across(axis, route.departure)} 100V${height(first)}${changes}H${across(axis, route.finish)}V100`;
    const caption = `${route.load.length > 1 ? `Amount ${k + 1}: at` : "At"} most ${numberBeside(peak, capacity)}${capacity == null ? "" : ` of ${numberBeside(capacity, peak)}`}`;
    const limit = capacity != null && svg("path", { class: "limit", d: `M0 ${height(capacity)}H${WIDTH}` });
    return el("figure", {}, el("figcaption", { class: "hint" }, caption),
      drawing("load", route, axis, `Load of ${route.name}. ${caption}`, svg("path", { class: "carried", d }), limit, cursor(axis, pickedStep)));
  });
}

/** The visit nearest to where a drawing was clicked, or undefined if the click was on no drawing. */
export function stepAt(route, axis, { target, clientX }) {
  const box = target.closest("svg")?.getBoundingClientRect();
  if (!box) return undefined;
  const time = axis.value((clientX - box.left) / box.width);
  const gap = (step) => Math.max(step.start - time, time - step.end);
  return route.steps.reduce((nearest, step) => (gap(step) < gap(nearest) ? step : nearest));
}
