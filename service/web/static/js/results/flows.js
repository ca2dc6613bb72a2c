// A shipping plan, as a picture and as tables of flows and of places.

import { card, el, fill, swatch } from "../dom.js";
import { costWord, number, numberBeside, title } from "../words.js";
import { distance } from "./metrics.js";
import { networkPicture } from "./network-diagram.js";
import { networkTables } from "./network-tables.js";
import { Plane } from "./plane.js";
import { flat } from "./positions.js";
import { sankey, sinkName, sourceName } from "./sankey.js";
import { Table } from "./table.js";

/** Sources and then sinks, in one numbering. */
function placeName({ supply, source_names: sources, sink_names: sinks }, place) {
  const sink = place - supply.length;
  return sink < 0 ? (sources?.[place] ?? `Source ${place}`) : (sinks?.[sink] ?? `Sink ${sink}`);
}

export function flowsPicture(instance, colour) {
  if (instance?.nodes) return networkPicture(instance);
  if (instance?.source_points?.[0].length !== 2) return sankey();
  const { supply, demand } = instance;
  const isSource = (place) => place < supply.length;
  const scene = {
    positions: flat([...instance.source_points, ...instance.sink_points]),
    labelled: Boolean(instance.source_names || instance.sink_names),
    accented: isSource,
    name: (place) => placeName(instance, place),
    describe: (place) => (isSource(place) ? `Supply ${number(supply[place])}` : `Demand ${number(demand[place - supply.length])}`),
  };
  const plane = new Plane("The flows from sources to sinks", scene, colour);
  const update = ({ flows }) => plane.setLinks(flows.flatMap((flow) => [flow.from, supply.length + flow.to]));
  return { node: [plane.node, el("p", { class: "hint" }, "The highlighted dots are the sources.")], update, showsInstance: true };
}

/** A function from a flow to its cost a unit. */
function unitCosts({ costs, routes, demand, source_points: sources, sink_points: sinks, metric }) {
  if (costs) return (flow) => costs[flow.from][flow.to];
  if (sources) return (flow) => distance(sources[flow.from], sinks[flow.to], metric);
  const key = (route) => route.from * demand.length + route.to;
  const byRoute = new Map(routes.map((route) => [key(route), route.cost]));
  return (flow) => byRoute.get(key(flow));
}

function flowsTable(instance, unitCost) {
  const coloured = !instance?.source_points;
  const columns = [
    { title: "From", value: sourceName, show: (flow) => [coloured && swatch(flow.from), sourceName(flow)] },
    { title: "To", value: sinkName },
    { title: "Amount", numeric: true, value: (flow) => flow.amount },
    instance && { title: `Unit ${costWord(instance)}`, numeric: true, wideOnly: true, value: unitCost },
    instance && { title: title(costWord(instance)), numeric: true, value: (flow) => flow.amount * unitCost(flow) },
  ].filter(Boolean);
  return new Table({ label: "flows", columns, text: (flow) => `${sourceName(flow)}\n${sinkName(flow)}` });
}

const SIDES = [
  { heading: "Source", end: "from", amounts: "supply", moved: "Shipped", left: "Unused", lefts: "unused_supply", prices: "source_prices" },
  { heading: "Sink", end: "to", amounts: "demand", moved: "Received", left: "Unmet", lefts: "unmet_demand", prices: "sink_prices" },
];

function priceNote(side, instance) {
  const total = `the total ${costWord(instance)}`;
  const meaning = side.end === "from" ? `the change in ${total} from one more unit of supply there` : `what its last unit adds to ${total}. One more may add a different amount`;
  return `A ${side.heading.toLowerCase()}'s price is ${meaning}.`;
}

/** The subtotals of each source, or of each sink. */
function sideCard(side, instance, unitCost) {
  const amounts = instance[side.amounts];
  const offset = side.end === "to" ? instance.supply.length : 0;
  const note = el("p", { class: "hint note" });
  const columns = [
    { title: side.heading, value: (row) => row.name },
    { title: title(side.amounts), numeric: true, wideOnly: true, value: (row) => row.amount },
    { title: side.moved, numeric: true, value: (row) => row.moved, show: (row) => numberBeside(row.moved, row.left > 0 ? row.amount : null) },
    { title: side.left, numeric: true, value: (row) => row.left },
    { title: title(costWord(instance)), numeric: true, value: (row) => row.cost },
    { title: "Price", numeric: true, when: () => !note.hidden, value: (row) => row.price },
  ];
  const filter = { label: `Only with ${side.left.toLowerCase()} ${side.amounts}`, test: (row) => row.left > 0 };
  const table = new Table({ label: `${side.heading.toLowerCase()}s`, columns, text: (row) => row.name, filter });
  const update = (solution) => {
    const [lefts, prices] = [solution[side.lefts], solution[side.prices]];
    const rows = amounts.map((amount, k) => ({ name: placeName(instance, offset + k), amount, moved: 0, cost: 0, left: lefts[k], price: prices?.[k] }));
    for (const flow of solution.flows) {
      rows[flow[side.end]].moved += flow.amount;
      rows[flow[side.end]].cost += flow.amount * unitCost(flow);
    }
    const isShort = instance.allow_shortage && solution.unmet_demand.some((unmet) => unmet > 0);
    fill(note, priceNote(side, instance), isShort && " Under a shortage, prices hold the total that is shipped fixed.").hidden = !prices;
    table.setRows(rows);
  };
  return { node: card(`${side.heading}s`, null, note, table.node), update };
}

export function flowsTables(instance) {
  if (instance?.nodes) return networkTables(instance);
  const unitCost = instance && unitCosts(instance);
  const flows = flowsTable(instance, unitCost);
  const sides = instance ? SIDES.map((side) => sideCard(side, instance, unitCost)) : [];
  const update = (solution) => {
    flows.setRows(solution.flows);
    for (const side of sides) side.update(solution);
  };
  return { node: el("div", { class: "stack" }, card("Flows", null, flows.node), sides.map((side) => side.node)), update };
}
