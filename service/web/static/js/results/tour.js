// A tour, as a picture and as a list of stops.

import { card, el } from "../dom.js";
import { number } from "../words.js";
import { Plane } from "./plane.js";
import { cityPositions } from "./positions.js";
import { streetLines } from "./streets.js";
import { Table } from "./table.js";

const layouts = new WeakMap(); // by instance: the pictures of a comparison share one

export function tourPicture(instance, colour) {
  if (instance && !layouts.has(instance)) layouts.set(instance, cityPositions(instance));
  const layout = layouts.get(instance);
  if (!layout) return null;
  let tour = [];
  const scene = {
    positions: layout.positions,
    labelled: Boolean(instance.names),
    name: (city) => instance.names?.[city] ?? `City ${city}`,
    describe: (city) => tour.length > 0 && `Stop ${number(tour.indexOf(city) + 1)} of ${number(tour.length)}`,
  };
  const plane = new Plane("The tour", scene, colour);
  const update = async (solution, job) => {
    tour = solution.tour;
    const links = new Int32Array(2 * solution.legs.length);
    for (let k = 0; k < solution.legs.length; k++) {
      links[2 * k] = tour[k];
      links[2 * k + 1] = tour[(k + 1) % tour.length];
    }
    plane.setLinks(links, tour[0]);
    const lines = await streetLines(instance, job, layout);
    if (lines) plane.show({ layers: lines.map((line) => plane.layerOf(line)) });
  };
  return { node: [plane.node, layout.note && el("p", { class: "hint" }, layout.note)], update, showsInstance: true };
}

export function tourTables(instance) {
  let [solution, totals] = [null, null];
  const name = (stop) => solution.names?.[stop] ?? `City ${solution.tour[stop]}`;
  const unit = instance?.lat_lon ? ", km" : "";
  const columns = [
    { title: "Stop", numeric: true, value: (stop) => stop + 1 },
    { title: "Place", value: name },
    { title: `To the next${unit}`, numeric: true, value: (stop) => solution.legs[stop] },
    { title: `So far${unit}`, numeric: true, value: (stop) => totals[stop] },
  ];
  if (unit) {
    const metres = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
    for (const column of columns.slice(2)) column.show = (stop) => column.value(stop)?.toLocaleString("en", metres);
  }
  const table = new Table({ label: "stops", columns, text: name, pageSize: 10 });
  const update = (latest) => {
    solution = latest;
    totals = new Float64Array(solution.tour.length);
    for (let stop = 1; stop < totals.length; stop++) totals[stop] = totals[stop - 1] + solution.legs[stop - 1];
    table.setRows(solution.tour.map((_, stop) => stop));
  };
  return { node: card("Stops", null, table.node), update };
}
