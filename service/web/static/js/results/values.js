// An integer program's answer: the variables' values, and how near each constraint is to its limit.

import { card, el } from "../dom.js";
import { number } from "../words.js";
import { Table, bar } from "./table.js";

const BINDING_TOLERANCE = 1e-6; // relative to max(1, |limit|), as in the service's check

export function valuesPicture(instance, colour) {
  const types = new Map(instance?.variables.map(({ name, type }) => [name, type]));
  let largest = 0;
  const columns = [
    { title: "Variable", value: ([name]) => name },
    instance && { title: "Type", wideOnly: true, value: ([name]) => types.get(name) },
    { title: "Value", numeric: true, value: ([, value]) => value },
    { title: "Size", plain: true, show: ([, value]) => bar(Math.abs(value) / largest, colour) },
  ].filter(Boolean);
  const filter = { label: "Only non-zero", test: ([, value]) => value !== 0 };
  const table = new Table({ label: "variables", columns, text: ([name]) => name, filter, pageSize: 15 });
  const update = ({ values }) => {
    const rows = Object.entries(values);
    largest = rows.reduce((most, [, value]) => Math.max(most, Math.abs(value)), 0);
    table.setRows(rows);
  };
  return { node: table.node, update };
}

function limits({ lower, upper }) {
  if (lower != null && upper != null) return lower === upper ? `= ${number(lower)}` : `${number(lower)} to ${number(upper)}`;
  return lower != null ? `≥ ${number(lower)}` : upper != null ? `≤ ${number(upper)}` : "free";
}

function constraintRow(constraint, values) {
  const sum = Object.entries(constraint.terms).reduce((total, [name, factor]) => total + factor * values[name], 0);
  const ends = [constraint.lower, constraint.upper].filter((end) => end != null);
  const reached = ends.find((end) => Math.abs(sum - end) <= BINDING_TOLERANCE * Math.max(1, Math.abs(end)));
  const slack = reached !== undefined ? 0 : ends.length ? Math.min(...ends.map((end) => Math.abs(sum - end))) : null;
  return { constraint, activity: reached ?? sum, slack };
}

export function valuesTables(instance) {
  if (!instance?.constraints.length) return null;
  const name = (row) => row.constraint.name;
  const slack = (row) => (row.slack === 0 ? el("span", { class: "badge warn" }, "binding") : number(row.slack));
  const columns = [
    { title: "Constraint", value: name },
    { title: "Value", numeric: true, value: (row) => row.activity },
    { title: "Limit", numeric: true, value: ({ constraint }) => constraint.upper ?? constraint.lower, show: (row) => limits(row.constraint) },
    { title: "Slack", numeric: true, value: (row) => row.slack, show: slack },
  ];
  const table = new Table({ label: "constraints", columns, text: name, filter: { label: "Only binding", test: (row) => row.slack === 0 } });
  const update = ({ values }) => table.setRows(instance.constraints.map((constraint) => constraintRow(constraint, values)));
  return { node: card("Constraints", null, table.node), update };
}
