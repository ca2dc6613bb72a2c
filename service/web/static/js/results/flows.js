// A shipping plan, as a picture and as tables of flows and of places.

import { card, el, swatch } from "../dom.js";
import { number } from "../words.js";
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

/** A function from a flow to its cost a unit, if the instance lists costs. */
function unitCosts({ costs, routes, demand }) {
  if (costs) return (flow) => costs[flow.from][flow.to];
  if (!routes) return null;
  const key = (route) => route.from * demand.length + route.to;
  const byRoute = new Map(routes.map((route) => [key(route), route.cost]));
  return (flow) => byRoute.get(key(flow));
}

function flowsTable(instance) {
  const unitCost = instance && unitCosts(instance);
  const coloured = !instance?.source_points;
  const columns = [
    { title: "From", value: sourceName, show: (flow) => [coloured && swatch(flow.from), sourceName(flow)] },
    { title: "To", value: sinkName },
    { title: "Amount", numeric: true, value: (flow) => flow.amount },
    unitCost && { title: "Unit cost", numeric: true, wideOnly: true, value: unitCost },
    unitCost && { title: "Cost", numeric: true, value: (flow) => flow.amount * unitCost(flow) },
  ].filter(Boolean);
  return new Table({ label: "flows", columns, text: (flow) => `${sourceName(flow)}\n${sinkName(flow)}` });
}

function placeRows(instance, solution) {
  const side = (role, amounts, left, prices, offset) =>
    amounts.map((amount, k) => ({ name: placeName(instance, offset + k), role, amount, left: left[k], price: prices?.[k] }));
  return [
    ...side("Source", instance.supply, solution.unused_supply, solution.source_prices, 0),
    ...side("Sink", instance.demand, solution.unmet_demand, solution.sink_prices, instance.supply.length),
  ];
}

export function flowsTables(instance) {
  if (instance?.nodes) return networkTables(instance);
  const flows = flowsTable(instance);
  const columns = [
    { title: "Place", value: (row) => row.name },
    { title: "Role", wideOnly: true, value: (row) => row.role },
    { title: "Supply or demand", numeric: true, value: (row) => row.amount },
    { title: "Unused or unmet", numeric: true, value: (row) => row.left },
    { title: "Price", numeric: true, value: (row) => row.price },
  ];
  const filter = { label: "Only unused or unmet", test: (row) => row.left > 0 };
  const places = new Table({ label: "sources and sinks", columns, text: (row) => row.name, filter });
  const update = (solution) => {
    flows.setRows(solution.flows);
    if (instance) places.setRows(placeRows(instance, solution));
  };
  const cards = [card("Flows", null, flows.node), instance && card("Sources and sinks", null, places.node)];
  return { node: el("div", { class: "stack" }, cards), update };
}
