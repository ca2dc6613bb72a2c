// A request's `changes` in words.

import { exactly, title } from "../words.js";
import { itemName } from "./names.js";

const MAX_LETTERS = 120;
const NOUNS = { stops: "stop", vehicles: "vehicle", shipments: "shipment", nodes: "node", lanes: "lane", routes: "route", variables: "variable", constraints: "constraint" };

const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);

function said(value) {
  if (value == null) return "none";
  if (typeof value === "boolean") return value ? "yes" : "no";
  const text = typeof value === "number" ? exactly(value) : typeof value === "string" ? value : JSON.stringify(value);
  return text.length > MAX_LETTERS ? `${text.slice(0, MAX_LETTERS)}…` : text;
}

function figures(name, before, after) {
  if (isObject(after)) return Object.entries(after).flatMap(([key, value]) => figures(`${name} ${key}`, before?.[key], value));
  return isSame(before, after) ? [] : [`${name} ${before === undefined ? "set" : `from ${said(before)}`} to ${said(after)}`];
}

function ofItems(instance, field, items) {
  const byName = new Map(instance[field]?.map((item, index) => [item.name, index]));
  return items.flatMap(({ index: given, remove, ...values }) => {
    const index = given ?? (values.name && byName.get(values.name));
    if (typeof index !== "number") return [values.name ? `The ${NOUNS[field]} ${values.name} is added` : `A ${NOUNS[field]} is added`];
    const name = itemName(instance, field, index);
    if (remove) return [`The ${NOUNS[field]} ${name} is removed`];
    return Object.entries(values).flatMap(([key, value]) => figures(`${name}: ${key.replaceAll("_", " ")}`, instance[field][index][key], value));
  });
}

function ofList(instance, field, list) {
  const old = instance[field];
  if (field === "names") {
    const [before, after] = [new Set(old), new Set(list)];
    return [...old.filter((name) => !after.has(name)).map((name) => `${name} is left out`), ...list.filter((name) => !before.has(name)).map((name) => `${name} is added`)];
  }
  if (list.length !== old.length) return [`The number of ${["lat_lon", "coordinates"].includes(field) ? "places" : `entries of ${field}`} from ${old.length} to ${list.length}`];
  const [rows, columns] = { costs: ["supply", "demand"], capacities: ["supply", "demand"], matrix: ["names", "names"] }[field] ?? [field];
  const cell = (i) => (value, j) => (value === old[i][j] ? [] : figures(`${itemName(instance, rows, i)} → ${itemName(instance, columns, j)}:`, old[i][j], value));
  return list.flatMap((entry, i) => (columns ? entry.flatMap(cell(i)) : figures(`${itemName(instance, rows, i)}: ${field}`, old[i], entry)));
}

/** A sentence for each change. `instance` is the unchanged one. */
export function describeChanges(instance, changes) {
  return Object.entries(changes).flatMap(([field, change]) => {
    const old = instance[field];
    if (["lat_lon", "coordinates"].includes(field) && (changes.names || changes.stops)) return []; // those say it better
    if (field === "names" && changes.stops) return [];
    if (field in NOUNS && Array.isArray(change)) return ofItems(instance, field, change);
    if (Array.isArray(old) && change) return ofList(instance, field, Array.isArray(change) ? change : [...old, ...(change.append ?? [])]);
    const place = (value) => (["start", "end"].includes(field) && typeof value === "number" ? itemName(instance, "names", value) : value);
    return figures(title(field), place(old), place(change));
  });
}
