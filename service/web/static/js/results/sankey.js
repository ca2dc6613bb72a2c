// Flows as ribbons from sources on the left to sinks on the right, as wide as their amounts.

import { el, fill, onResize, svg } from "../dom.js";
import { number } from "../words.js";

const MAX_FLOWS = 40;
const RIBBON_PIXELS = 260; // the width of all ribbons together
const MIN_ROW = 16;
const ROW_GAP = 6;
const NODE_WIDTH = 7;
const LETTER_WIDTH = 7;

export const sourceName = (flow) => flow.from_name ?? `Source ${flow.from}`;
export const sinkName = (flow) => flow.to_name ?? `Sink ${flow.to}`;

/** One side's places, by index: {name, amount, pull}. `pull` sums amounts times their sources' ranks. */
function placesOf(flows, end, name, rankOf = () => 0) {
  const places = new Map();
  for (const flow of flows) {
    if (!places.has(flow[end])) places.set(flow[end], { name: name(flow), amount: 0, pull: 0, rank: places.size });
    places.get(flow[end]).amount += flow.amount;
    places.get(flow[end]).pull += flow.amount * rankOf(flow);
  }
  return places;
}

/** Give each place its `top`, spread over the whole height. */
function stack(places, thickness, height) {
  const rows = places.map((place) => Math.max(MIN_ROW, thickness(place.amount)));
  const gap = (height - rows.reduce((sum, row) => sum + row, 0)) / places.length;
  let y = gap / 2;
  places.forEach((place, k) => {
    place.top = y + (rows[k] - thickness(place.amount)) / 2;
    y += rows[k] + gap;
  });
}

function diagram(flows, width) {
  const sources = placesOf(flows, "from", sourceName);
  const sinks = placesOf(flows, "to", sinkName, (flow) => sources.get(flow.from).rank);
  // Each sink goes near the sources that feed it, so that few ribbons cross.
  const sides = [[...sources.values()], [...sinks.values()].sort((a, b) => a.pull / a.amount - b.pull / b.amount)];
  const total = flows.reduce((sum, flow) => sum + flow.amount, 0);
  const thickness = (amount) => (RIBBON_PIXELS * amount) / total;
  const needed = (side) => side.reduce((sum, place) => sum + Math.max(MIN_ROW, thickness(place.amount)) + ROW_GAP, 0);
  const height = Math.max(...sides.map(needed)) + 24;
  for (const side of sides) stack(side, thickness, height);

  const letters = sides.map((side) => Math.min(Math.floor((0.28 * width) / LETTER_WIDTH), Math.max(...side.map(({ name }) => name.length))));
  const [left, right] = [letters[0] * LETTER_WIDTH + 18, width - letters[1] * LETTER_WIDTH - 18];
  const filled = new Map();
  const nextLane = (place, amount) => {
    const used = filled.get(place) ?? 0;
    filled.set(place, used + amount);
    return place.top + thickness(used + amount / 2);
  };
  const ribbon = (flow) => {
    const [source, sink] = [sources.get(flow.from), sinks.get(flow.to)];
    const [y0, y1, middle] = [nextLane(source, flow.amount), nextLane(sink, flow.amount), (left + right) / 2];
    const d = `M${left} ${y0}C${middle} ${y0} ${middle} ${y1} ${right} ${y1}`;
    return svg("path", { d, class: `series-${flow.from % 8}`, "stroke-width": Math.max(1, thickness(flow.amount) - 1) },
      svg("title", {}, `${source.name} to ${sink.name}: ${number(flow.amount)}`));
  };
  const node = ({ name, top, amount }, side, colour) =>
    svg("g", { class: side === 0 && `series-${colour % 8}` },
      svg("title", {}, `${name}: ${number(amount)}`),
      svg("rect", { x: side ? right : left - NODE_WIDTH, y: top, width: NODE_WIDTH, height: Math.max(1, thickness(amount)), rx: 1.5 }),
      svg("text", { x: side ? right + 13 : left - 13, y: top + thickness(amount) / 2 + 4, "text-anchor": side ? "start" : "end" },
        name.length > letters[side] ? `${name.slice(0, letters[side] - 1)}…` : name));
  const ordered = flows.toSorted((a, b) => a.from - b.from || sinks.get(a.to).top - sinks.get(b.to).top);
  return svg("svg", { height, role: "img", "aria-label": "The flows from sources to sinks" },
    ordered.map(ribbon), [...sources].map(([index, place]) => node(place, 0, index)), sides[1].map((place) => node(place, 1)));
}

export function sankey() {
  const node = el("div", { class: "sankey" });
  let [flows, width] = [null, 0];
  const draw = () => {
    if (!flows || !width) return;
    if (!flows.length) return fill(node, el("p", { class: "empty" }, "Nothing is shipped."));
    const largest = flows.toSorted((a, b) => b.amount - a.amount).slice(0, MAX_FLOWS).sort((a, b) => a.from - b.from);
    const note = flows.length > MAX_FLOWS && `The ${MAX_FLOWS} largest of ${number(flows.length)} flows.`;
    fill(node, note && el("p", { class: "hint" }, note), diagram(largest, width));
  };
  onResize(node, (newWidth) => {
    if (newWidth === width) return;
    width = newWidth;
    draw();
  });
  const update = (solution) => {
    flows = solution.flows;
    draw();
  };
  return { node, update };
}
