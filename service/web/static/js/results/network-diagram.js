// A network's flows as ribbons through its layers, as wide as their amounts.

import { el, fill, onResize, svg, swatch } from "../dom.js";
import { number } from "../words.js";

const MAX_FLOWS = 80;
const MAX_CLOSED = 12;
const RIBBON_PIXELS = 220; // the width of the fullest layer's ribbons together
const LABEL_HEIGHT = 24;
const NODE_WIDTH = 8;
const LETTER_WIDTH = 6;

export const nodeName = (solution, index) => solution.nodes[index].name ?? `Node ${index}`;
export const total = (amounts) => (typeof amounts === "object" ? Object.values(amounts ?? {}).reduce((sum, each) => sum + each, 0) : (amounts ?? 0));

/** The places to draw, by index: those of the flows, the closed sites, and the nodes that go short. */
function placesOf(instance, solution, flows) {
  const indices = [...solution.nodes.keys()];
  const closed = indices.filter((index) => instance.nodes[index].fixed_cost && !solution.nodes[index].open).slice(0, MAX_CLOSED);
  const short = indices.filter((index) => total(solution.nodes[index].unmet) > 0).slice(0, MAX_CLOSED);
  const place = (index) => ({ index, closed: closed.includes(index), unmet: total(solution.nodes[index].unmet), in: 0, out: 0, layer: 0, pull: 0 });
  const places = new Map([...flows.flatMap((flow) => [flow.from, flow.to]), ...closed, ...short].map((index) => [index, place(index)]));
  for (const flow of flows) {
    places.get(flow.from).out += flow.amount;
    places.get(flow.to).in += flow.amount;
  }
  return places;
}

/** Each place stands right of those that feed it, but for a lane that closes a cycle. */
function layersOf(instance, places, flows) {
  const isIdle = (index) => places.has(index) && !places.get(index).in && !places.get(index).out;
  const links = [...flows, ...instance.lanes.filter((lane) => isIdle(lane.to) && places.has(lane.from))];
  const seen = new Set();
  const settle = (place) => {
    if (seen.has(place)) return place.layer;
    seen.add(place);
    const feeders = links.filter((link) => link.to === place.index && link.from !== link.to);
    return (place.layer = Math.max(0, ...feeders.map((link) => 1 + settle(places.get(link.from)))));
  };
  const last = Math.max(1, ...[...places.values()].map(settle));
  const layers = Array.from({ length: last + 1 }, () => []);
  for (const place of places.values()) layers[!place.out && !place.closed ? last : place.layer].push(place);
  return layers.filter((layer) => layer.length);
}

function diagram(instance, solution, flows, width) {
  const places = placesOf(instance, solution, flows);
  const layers = layersOf(instance, places, flows);
  const size = (place) => Math.max(place.in, place.out);
  const sum = (layer, of) => layer.reduce((all, place) => all + of(place), 0);
  const fullest = Math.max(...layers.map((layer) => sum(layer, size))) || 1;
  const thickness = (amount) => (RIBBON_PIXELS * amount) / fullest;
  const row = (place) => Math.max(6, thickness(size(place))) + LABEL_HEIGHT;
  const height = Math.max(...layers.map((layer) => sum(layer, row))) + 16;
  const step = (width - NODE_WIDTH) / Math.max(1, layers.length - 1);
  layers.forEach((layer, column) => {
    // Each place goes near those that feed it, so that few ribbons cross.
    for (const flow of flows) if (layer.includes(places.get(flow.to))) places.get(flow.to).pull += flow.amount * (places.get(flow.from).top ?? 0);
    const level = (place) => (place.in ? place.pull / place.in : place.out ? 0 : height);
    const gap = (height - sum(layer, row)) / layer.length;
    let y = gap / 2;
    for (const place of layer.sort((a, b) => level(a) - level(b))) {
      Object.assign(place, { x: column * step, top: y + LABEL_HEIGHT - 4, isLast: column > 0 && column === layers.length - 1, filled: { in: 0, out: 0 } });
      y += row(place) + gap;
    }
  });

  const nextLane = (place, side, amount) => place.top + thickness((place.filled[side] += amount) - amount / 2);
  const ribbon = (flow) => {
    const [start, end] = [places.get(flow.from), places.get(flow.to)];
    const [x0, y0, y1] = [start.x + NODE_WIDTH, nextLane(start, "out", flow.amount), nextLane(end, "in", flow.amount)];
    const bend = Math.max(Math.abs(end.x - x0), step) / 2;
    const colour = instance.products ? instance.products.indexOf(flow.product) : flow.from;
    return svg("path", { d: `M${x0} ${y0}C${x0 + bend} ${y0} ${end.x - bend} ${y1} ${end.x} ${y1}`, class: `series-${colour % 8}`, "stroke-width": Math.max(1, thickness(flow.amount) - 1) },
      svg("title", {}, `${nodeName(solution, flow.from)} to ${nodeName(solution, flow.to)}: ${number(flow.amount)} ${flow.product ?? ""}`));
  };
  const labelOf = (place) => nodeName(solution, place.index) + (place.closed ? " (closed)" : place.unmet ? ` (${number(place.unmet)} short)` : "");
  const room = Math.floor((0.95 * step) / LETTER_WIDTH);
  const node = (place) => {
    // The labels of the last two layers face each other.
    const facing = (place.isLast ? layers.at(-2) : layers.at(-2)?.includes(place) && layers.at(-1)) || [];
    const letters = Math.max(4, room >> 1, room - Math.max(0, ...facing.map((other) => labelOf(other).length)));
    const label = labelOf(place);
    return svg("g", { class: place.closed ? "closed" : place.unmet > 0 && "short" },
      svg("title", {}, `${label}: ${number(solution.nodes[place.index].throughput)}`),
      svg("rect", { x: place.x, y: place.top, width: NODE_WIDTH, height: size(place) ? Math.max(1, thickness(size(place))) : 6, rx: 1.5 }),
      svg("text", { x: place.x + (place.isLast ? NODE_WIDTH : 0), y: place.top - 5, "text-anchor": place.isLast ? "end" : "start" },
        label.length > letters ? `${label.slice(0, letters - 1)}…` : label));
  };
  const middle = (flow) => places.get(flow.from).top + places.get(flow.to).top;
  return svg("svg", { height, role: "img", "aria-label": "The flows through the network" },
    flows.toSorted((a, b) => middle(a) - middle(b)).map(ribbon), [...places.values()].map(node));
}

export function networkPicture(instance) {
  const node = el("div", { class: "sankey network" });
  let [solution, width] = [null, 0];
  const draw = () => {
    if (!solution || !width) return;
    const { flows } = solution;
    if (!flows.length) return fill(node, el("p", { class: "empty" }, "Nothing is shipped."));
    const note = flows.length > MAX_FLOWS && `The ${MAX_FLOWS} largest of ${number(flows.length)} flows.`;
    const key = instance.products?.slice(0, 8).map((product, k) => [swatch(k), `${product} `]);
    const largest = flows.toSorted((a, b) => b.amount - a.amount).slice(0, MAX_FLOWS);
    fill(node, (note || key) && el("p", { class: "hint" }, key, note), diagram(instance, solution, largest, width));
  };
  onResize(node, (newWidth) => newWidth !== width && ((width = newWidth), draw()));
  return { node, update: (next) => ((solution = next), draw()) };
}
