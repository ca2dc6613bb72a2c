// The changes that the page offers for each problem type.
//
// An edit is {title, items, inputs, apply(changes, item, values)}. `items()` lists what it may concern, as {name, now, …},
// where `now` is the present figure. An input is {name, title}, and perhaps `isText`, `isTime`, `isOptional` and `isRelative`.
// The value of a relative input is a function from the present figure to the new one.

import { costWord } from "../words.js";
import { itemName } from "./names.js";

const MAX_LISTED_SIDE = 300; // of a matrix whose cells are offered one by one
const NEW_VALUE = { name: "value", title: "New value", isRelative: true };
const PERCENT = { name: "percent", title: "Change, %" };

export const scaled = (amount, percent) => Number((amount * (1 + percent / 100)).toPrecision(12));

/** An amount is a number, a list by dimension or an object by product. */
function mapAmount(amount, change) {
  if (typeof amount === "number") return change(amount);
  return Array.isArray(amount) ? amount.map((each) => each && change(each)) : Object.fromEntries(Object.entries(amount).map(([key, each]) => [key, change(each)]));
}

const itemsOf = (instance, field, holds = () => true) => () =>
  instance[field].flatMap((item, index) => (holds(item) ? [{ index, name: itemName(instance, field, index) }] : []));

/** Set one figure of an item of a list of objects. If the figure has parts, each is an item of its own. */
function figure(instance, title, field, key, { holds, parts, fallback } = {}) {
  const items = () =>
    itemsOf(instance, field, holds)().flatMap((item) => {
      const amount = instance[field][item.index][key];
      if (!parts) return [{ ...item, now: amount === undefined ? fallback : amount }];
      const name = (part) => `${item.name}: ${typeof part === "number" ? `amount ${part + 1}` : part}`;
      return parts.map((part) => ({ ...item, part, name: name(part), now: amount === undefined ? fallback : amount[part] }));
    });
  const apply = (changes, { index, part, now }, { value }) => {
    const blank = typeof part === "number" ? parts.map(() => fallback ?? null) : Object.fromEntries(parts?.map((each) => [each, fallback]) ?? []);
    const whole = parts ? Object.assign(blank, changes.item(field, index)[key], { [part]: value(now) }) : value(now);
    changes.merge(field, index, { [key]: whole });
  };
  return { title, items, inputs: [NEW_VALUE], apply };
}

const fixed = (instance, title, field, values, holds) =>
  ({ title, items: itemsOf(instance, field, holds), apply: (changes, { index }) => changes.merge(field, index, values) });

const scaling = (instance, title, field, key) => ({
  title,
  inputs: [PERCENT],
  apply(changes, _, { percent }) {
    for (const index of instance[field].keys()) {
      const amount = changes.item(field, index)[key];
      if (amount) changes.merge(field, index, { [key]: mapAmount(amount, (each) => scaled(each, percent)) });
    }
  },
});

const leave = (instance, title, field) => !instance[field] && { title, apply: (changes) => changes.set(field, true) };

/** The inputs of a new place, and the function that appends it. Null if a position alone gives no distances. */
function newPlace(instance) {
  if (instance.matrix || instance.durations) return null;
  const field = instance.lat_lon ? "lat_lon" : "coordinates";
  const axes = instance.lat_lon ? ["Latitude", "Longitude"] : ["X", "Y", "Z"].slice(0, instance.coordinates[0].length);
  const append = (changes, values) => {
    if (instance.names) changes.append("names", values.name);
    return changes.append(field, axes.map((axis) => values[axis]));
  };
  const name = (instance.names || instance.vehicles) && { name: "name", title: "Name", isText: true };
  return { field, append, inputs: [name, ...axes.map((axis) => ({ name: axis, title: axis }))].filter(Boolean) };
}

function tourEdits(instance) {
  const place = newPlace(instance);
  const cities = () => (instance.matrix ?? instance[place.field]).map((_, index) => ({ index, name: itemName(instance, "names", index) }));
  const isFollowed = instance.names || (instance.start ?? instance.end ?? instance.fixed_edges) == null; // only names keep references right
  const remove = (changes, { index }) => [place.field, "names"].forEach((field) => instance[field] && changes.drop(field, index));
  const nameOrIndex = (index) => (instance.names?.filter((name) => name === instance.names[index]).length === 1 ? instance.names[index] : index);
  const setDistance = (changes, { index, to, now }, { value }) => changes.setEntry("matrix", index, changes.entry("matrix", index).with(to, value(now)));
  const arcs = () => cities().flatMap((from) => cities().filter((to) => to.index !== from.index)
    .map((to) => ({ index: from.index, to: to.index, name: `${from.name} → ${to.name}`, now: instance.matrix[from.index][to.index] })));
  return [
    place && { title: "Add a stop", inputs: place.inputs, apply: (changes, _, values) => place.append(changes, values) },
    place && isFollowed && { title: "Leave out a stop", items: cities, apply: remove },
    instance.matrix?.length <= MAX_LISTED_SIDE && { title: "Change a distance", items: arcs, inputs: [NEW_VALUE], apply: setDistance },
    { title: "Start elsewhere", items: cities, apply: (changes, { index }) => changes.set("start", nameOrIndex(index)) },
  ];
}

function shippingEdits(instance) {
  const places = (field) => () => instance[field].map((now, index) => ({ index, now, name: itemName(instance, field, index) }));
  const amount = (title, field) =>
    ({ title, items: places(field), inputs: [NEW_VALUE], apply: (changes, { index, now }, { value }) => changes.setEntry(field, index, value(now)) });
  const cells = () => places("supply")().flatMap((from) => places("demand")().map((to) =>
    ({ index: from.index, to: to.index, name: `${from.name} → ${to.name}`, now: instance.costs[from.index][to.index] })));
  const setCell = (changes, { index, to }, cost) => changes.setEntry("costs", index, changes.entry("costs", index).with(to, cost));
  const rate = `Change a route's ${costWord(instance)}`;
  const hasCells = instance.costs && instance.supply.length * instance.demand.length <= MAX_LISTED_SIDE ** 2;
  const scaleAll = (changes, _, { percent }) => instance.demand.forEach((_, k) => changes.setEntry("demand", k, scaled(changes.entry("demand", k), percent)));
  return [
    amount("Change a demand", "demand"),
    { title: "Change all demand", inputs: [PERCENT], apply: scaleAll },
    amount("Change a supply", "supply"),
    { title: "Close a source", items: places("supply"), apply: (changes, { index }) => changes.setEntry("supply", index, 0) },
    hasCells && { title: rate, items: cells, inputs: [NEW_VALUE], apply: (changes, item, { value }) => setCell(changes, item, value(item.now)) },
    hasCells && { title: "Close a route", items: cells, apply: (changes, item) => setCell(changes, item, null) },
    instance.routes && figure(instance, rate, "routes", "cost"),
    instance.routes && fixed(instance, "Close a route", "routes", { remove: true }),
    leave(instance, "Allow a shortage", "allow_shortage"),
  ];
}

function networkEdits(instance) {
  const parts = instance.products;
  return [
    figure(instance, "Change a demand", "nodes", "demand", { holds: (node) => node.demand, parts, fallback: 0 }),
    scaling(instance, "Change all demand", "nodes", "demand"),
    figure(instance, "Change a supply", "nodes", "supply", { holds: (node) => node.supply, parts, fallback: 0 }),
    fixed(instance, "Close a site", "nodes", { capacity: 0 }, (node) => !node.demand),
    figure(instance, "Change a site's capacity", "nodes", "capacity"),
    figure(instance, `Change a lane's ${costWord(instance)}`, "lanes", "cost", { parts, fallback: 0 }),
    figure(instance, "Change a lane's capacity", "lanes", "capacity"),
    fixed(instance, "Close a lane", "lanes", { remove: true }),
    leave(instance, "Allow a shortage", "allow_shortage"),
  ];
}

function routingEdits(instance) {
  const dimensions = [instance.vehicles[0]?.capacity].flat().length;
  const parts = dimensions > 1 ? [...Array(dimensions).keys()] : undefined;
  const place = newPlace(instance);
  const amounts = (parts ?? [0]).map((k) => ({ name: `amount${k}`, title: parts ? `Amount ${k + 1}` : "Delivery", isOptional: true }));
  const time = (name, title) => ({ name, title, isOptional: true, isTime: true });
  const stopInputs = [...amounts, { name: "service", title: "Time on site", isOptional: true }, time("opens", "Opens"), time("closes", "Closes")];
  const addStop = (changes, item, values) => {
    const { name, service, opens = null, closes = null } = values;
    const delivery = amounts.map((input) => values[input.name] ?? 0);
    const windows = (opens ?? closes) === null ? undefined : [[opens, closes]];
    const at = item?.index ?? place.append(changes, values);
    changes.merge("stops", undefined, { name, place: at, delivery: parts ? delivery : delivery[0], service, windows });
  };
  const places = () => (instance.matrix ?? instance.durations).map((_, index) => ({ index, name: itemName(instance, "names", index) }));
  const takeOff = (changes, { index }) => changes.merge("vehicles", index, { count: Math.max(0, changes.item("vehicles", index).count - 1) });
  return [
    { title: "Take a vehicle off the road", items: itemsOf(instance, "vehicles", (vehicle) => vehicle.count > 0), apply: takeOff },
    figure(instance, "Change the number of vehicles", "vehicles", "count"),
    figure(instance, "Change a vehicle's capacity", "vehicles", "capacity", { parts }),
    { title: "Add a stop", items: place ? undefined : places, inputs: [...(place?.inputs ?? []), ...stopInputs], apply: addStop },
    fixed(instance, "Leave out a stop", "stops", { remove: true }),
    figure(instance, "Change a delivery", "stops", "delivery", { parts, fallback: 0 }),
    scaling(instance, "Change all deliveries", "stops", "delivery"),
    leave(instance, "Allow stops to go unserved", "allow_unserved"),
  ];
}

function modelEdits(instance) {
  const sides = ({ index, name }) => {
    const { lower, upper } = instance.constraints[index];
    const side = (keys, words) => ({ index, keys, name: `${name}${words}`, now: instance.constraints[index][keys[0]] });
    if (lower === upper) return [side(["lower", "upper"], "")];
    if (lower != null && upper != null) return [side(["lower"], ": lower limit"), side(["upper"], ": upper limit")];
    return [side([lower == null ? "upper" : "lower"], "")];
  };
  const setLimit = (changes, { index, keys, now }, { value }) => changes.merge("constraints", index, Object.fromEntries(keys.map((key) => [key, value(now)])));
  const weights = new Map(Object.entries(instance.objective.linear));
  const newWeights = new WeakMap(); // by `changes`
  const setWeight = (changes, { index, now }, { value }) => {
    newWeights.set(changes, { ...newWeights.get(changes), [instance.variables[index].name]: value(now) });
    changes.set("objective", { linear: newWeights.get(changes) });
  };
  const variables = () => itemsOf(instance, "variables")().map((item) => ({ ...item, now: weights.get(item.name) ?? 0 }));
  return [
    { title: "Change a constraint's limit", items: () => itemsOf(instance, "constraints")().flatMap(sides), inputs: [NEW_VALUE], apply: setLimit },
    fixed(instance, "Drop a constraint", "constraints", { remove: true }),
    figure(instance, "Change an upper bound", "variables", "upper"),
    figure(instance, "Change a lower bound", "variables", "lower"),
    { title: "Change an objective coefficient", items: variables, inputs: [NEW_VALUE], apply: setWeight },
  ];
}

const EDITS = {
  tsp: tourEdits,
  transportation: (instance) => (instance.nodes ? networkEdits : shippingEdits)(instance),
  routing: routingEdits,
  integer: modelEdits,
};

export const canEdit = (kind, instance) => Boolean(instance) && kind in EDITS;

export const editsOf = (kind, instance) => EDITS[kind](instance).filter(Boolean);
