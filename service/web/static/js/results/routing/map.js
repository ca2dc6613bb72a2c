// The routes on a map, each in its own colour.

import { el } from "../../dom.js";
import { Plane } from "../plane.js";
import { cityPositions } from "../positions.js";
import { streetLines } from "../streets.js";
import { pickOf, pickedIn, placeName, scheduleOf, timeWriter } from "./schedule.js";

const layouts = new WeakMap(); // by instance: the pictures of a comparison share one

const isPlace = (place) => place != null;

function linksOf({ from, steps, to }) {
  const places = [from, ...steps.filter((step) => step.kind !== "break").map((step) => step.place), to].filter(isPlace);
  return places.slice(1).flatMap((place, k) => [places[k], place]);
}

export function routesPicture(instance, colour, selection) {
  if (instance && !layouts.has(instance)) layouts.set(instance, cityPositions(instance));
  const layout = layouts.get(instance);
  if (!layout) return null;
  const time = timeWriter(instance);
  let [schedule, lines, itemAt] = [null, [], new Map()];

  const describe = (place) => {
    const item = itemAt.get(place);
    return item && (item.route ? `${item.route.name}, visit ${item.position}, at ${time(item.start)}` : `Not served. ${item.detail}`);
  };
  const scene = {
    positions: layout.positions,
    labelled: Boolean(instance.names),
    squares: [...new Set(instance.vehicles.flatMap(({ start, end }) => [start, end]).filter(isPlace))],
    name: (place) => placeName(instance, place),
    describe,
    pick: (place) => selection.set(itemAt.has(place) ? pickOf(itemAt.get(place)) : null),
  };
  const plane = new Plane("The routes", scene, colour);

  const show = () => {
    if (!schedule) return;
    const { route, item } = pickedIn(schedule, selection.value);
    const styleOf = (each) => ({ series: each.index, faint: Boolean(route) && each !== route });
    const layers = schedule.routes.map((each) => ({ ...lines[each.index], ...styleOf(each) }));
    plane.show({
      layers: layers.toSorted((a, b) => b.faint - a.faint),
      styleOf: (place) => itemAt.get(place)?.route && styleOf(itemAt.get(place).route),
      crosses: schedule.unserved.flatMap((job) => job.places),
      rings: item ? (item.places ?? [item.place]) : [],
    });
  };
  selection.listen(show);
  const update = async (solution, job) => {
    schedule = scheduleOf(instance, solution);
    lines = schedule.routes.map((route) => ({ links: linksOf(route) }));
    const served = schedule.steps.filter((step) => step.key).map((step) => [step.place, step]);
    itemAt = new Map([...served, ...schedule.unserved.flatMap((job) => job.places.map((place) => [place, job]))]);
    show();
    const streets = await streetLines(instance, job, layout);
    if (!streets) return;
    lines = streets.map((line) => plane.layerOf(line));
    show();
  };
  const hint = ["Squares are depots, and crosses are stops that are not served. Click a stop to mark its route.", layout.note];
  return { node: [plane.node, el("p", { class: "hint" }, hint.filter(Boolean).join(" "))], update, showsInstance: true };
}
