// A solution as named parts, so that two can be set side by side even if their instances number things differently.
//
// For each problem type: a list of {heading, item, parts(instance, solution), absent}. `parts` gives pairs of a name and
// its figure or word, and `absent` is the value of a name that one solution lacks.

import { nodeName, total } from "../results/network-diagram.js";
import { scheduleOf } from "../results/routing/schedule.js";
import { sinkName, sourceName } from "../results/sankey.js";
import { itemName } from "./names.js";

function legs(instance, { tour, legs: lengths }) {
  const ends = (k) => [tour[k], tour[(k + 1) % tour.length]].map((city) => instance.names?.[city] ?? (instance.lat_lon ?? instance.coordinates)?.[city].join(", ") ?? `City ${city}`);
  return lengths.map((length, k) => [instance.matrix ? ends(k).join(" → ") : ends(k).sort().join(" – "), length]);
}

const SHIPPING = [
  { heading: "Flows", item: "Route", absent: 0, parts: (_, { flows }) => flows.map((flow) => [`${sourceName(flow)} → ${sinkName(flow)}`, flow.amount]) },
  { heading: "Unmet demand", item: "Sink", absent: 0, parts: (instance, plan) => plan.unmet_demand.map((unmet, k) => [itemName(instance, "demand", k), unmet]) },
];

const ofNodes = (value) => (instance, plan) => plan.nodes.map((state, k) => [nodeName(plan, k), value(state, instance.nodes[k])]);
const laneName = (plan, flow) => `${nodeName(plan, flow.from)} → ${nodeName(plan, flow.to)}${flow.product ? `: ${flow.product}` : ""}`;

const NETWORK = [
  { heading: "Sites", item: "Site", parts: ofNodes((state, node) => (node.fixed_cost ? (state.open ? "Open" : "Closed") : undefined)) },
  { heading: "Unmet demand", item: "Node", absent: 0, parts: ofNodes((state) => total(state.unmet)) },
  { heading: "Flows", item: "Lane", absent: 0, parts: (_, plan) => plan.flows.map((flow) => [laneName(plan, flow), flow.amount]) },
];

function routingParts(instances) {
  // A vehicle that is one of several in either instance has its number in both.
  const several = new Set(instances.flatMap(({ vehicles }) => vehicles.filter(({ count }) => (count ?? Infinity) > 1).map(({ name }) => name)));
  const vehicleName = ({ name }) => (several.has(name) ? `${name} 1` : name);
  const costs = (instance, plan) => scheduleOf(instance, plan).routes.map((route) => [vehicleName(route), route.cost]);
  const servers = (instance, plan) => {
    const { steps, unserved } = scheduleOf(instance, plan);
    return [...steps.filter((step) => step.key).map((step) => [step.name, vehicleName(step.route)]), ...unserved.map((job) => [job.name, "Not served"])];
  };
  return [{ heading: "Cost by vehicle", item: "Vehicle", absent: 0, parts: costs }, { heading: "Who serves each stop", item: "Stop", parts: servers }];
}

const PARTS = {
  tsp: () => [{ heading: "Legs", item: "Leg", parts: legs }],
  transportation: ([instance]) => (instance.nodes ? NETWORK : SHIPPING),
  routing: routingParts,
  integer: () => [{ heading: "Variables", item: "Variable", parts: (_, { values }) => Object.entries(values) }],
};

export const partsOf = (kind, instances) => PARTS[kind]?.(instances) ?? [];
