// An integer program's answer: the variables' values, how near each constraint is to its limit, and a conflict.

import { card, el, fill } from "../dom.js";
import { NONE, exactly, number, numberBeside, sum } from "../words.js";
import { Table, bar } from "./table.js";

// A slack this small is the rounding of the arithmetic.
const RELATIVE_NOISE = 1e-13; // of the sum of the terms' sizes
const ABSOLUTE_NOISE = 1e-9; // or that share of terms whose sizes add up to less than 1

export function valuesPicture(instance, colour) {
  const types = new Map(instance?.variables.map(({ name, type }) => [name, type]));
  let [largest, reducedCosts] = [0, null];
  const columns = [
    { title: "Variable", value: ([name]) => name },
    instance && { title: "Type", wideOnly: true, value: ([name]) => types.get(name) },
    { title: "Value", numeric: true, value: ([, value]) => value },
    { title: "Reduced cost", numeric: true, when: () => reducedCosts, value: ([name]) => reducedCosts?.[name] },
    { title: "Size", plain: true, wideOnly: true, show: ([, value]) => bar(Math.abs(value) / largest, colour) },
  ].filter(Boolean);
  const filter = { label: "Only non-zero", test: ([, value]) => value !== 0 };
  const table = new Table({ label: "variables", columns, text: ([name]) => name, filter, pageSize: 15 });
  const update = (solution) => {
    const rows = Object.entries(solution.values);
    largest = rows.reduce((most, [, value]) => Math.max(most, Math.abs(value)), 0);
    reducedCosts = solution.reduced_costs;
    table.setRows(rows);
  };
  return { node: table.node, update };
}

export function limits({ lower, upper }) {
  if (lower != null && upper != null) return lower === upper ? `= ${exactly(lower)}` : `${exactly(lower)} to ${exactly(upper)}`;
  return lower != null ? `≥ ${exactly(lower)}` : upper != null ? `≤ ${exactly(upper)}` : "free";
}

function constraintRow(constraint, index, { values, activities, duals }) {
  const { terms, quadratic = [], lower, upper, when } = constraint;
  const parts = [
    ...Object.entries(terms).map(([name, factor]) => factor * values[name]),
    ...quadratic.map(([first, second, factor]) => factor * values[first] * values[second]),
  ];
  const [activity, size] = [activities?.[index] ?? sum(parts), sum(parts, Math.abs)];
  const isOff = Boolean(when) && Math.round(values[when.variable]) !== (when.equals ?? 1);
  const row = { constraint, activity, isOff, slack: null, price: duals?.[index] };
  if (isOff || (lower ?? upper) == null) return row;
  const [below, above] = [activity - (lower ?? -Infinity), (upper ?? Infinity) - activity];
  const slack = Math.min(below, above);
  const isRounding = Math.abs(slack) <= RELATIVE_NOISE * size + ABSOLUTE_NOISE * Math.min(1, size);
  return isRounding ? { ...row, slack: 0, activity: below < above ? lower : upper } : { ...row, slack };
}

const isBinding = (row) => row.slack !== null && row.slack <= 0;

function slackCell(row) {
  if (row.isOff) return el("span", { class: "hint" }, "not in force");
  if (!isBinding(row)) return number(row.slack);
  return el("span", { class: "badge warn" }, row.slack ? `${number(-row.slack)} past` : "binding");
}

function activityCell({ activity, slack, constraint: { lower, upper } }) {
  return slack === 0 ? exactly(activity) : numberBeside(activity, lower, upper);
}

export function valuesTables(instance) {
  if (!instance?.constraints.length) return null;
  let hasPrices = false;
  const name = (row) => row.constraint.name;
  const columns = [
    { title: "Constraint", value: name },
    { title: "Activity", numeric: true, value: (row) => row.activity, show: activityCell },
    { title: "Limit", numeric: true, value: ({ constraint }) => constraint.upper ?? constraint.lower, show: (row) => limits(row.constraint) },
    { title: "Slack", numeric: true, value: (row) => row.slack, show: slackCell },
    { title: "Price", numeric: true, when: () => hasPrices, value: (row) => row.price },
  ];
  const table = new Table({ label: "constraints", columns, text: name, filter: { label: "Only binding", test: isBinding } });
  const note = el("p", { class: "hint note" });
  const update = (solution) => {
    hasPrices = Boolean(solution.duals);
    table.setRows(instance.constraints.map((constraint, index) => constraintRow(constraint, index, solution)));
    fill(note, "Slack is how far a constraint is from its nearer limit. ",
      hasPrices ? "Its price is the change in the objective for each unit that the limit rises."
        : "A linear model has prices once it is optimal; with whole variables, set “Prices” under “More options”.");
  };
  return { node: card("Constraints", null, note, table.node), update };
}

function conflictRows(instance, { constraints, bounds, sos = [] }) {
  const described = (kind, names, items = []) => {
    const byName = new Map(items.map((item) => [item.name, item]));
    return names.map((name) => ({ kind, name, condition: byName.has(name) ? limits(byName.get(name)) : NONE }));
  };
  return [
    ...described("Constraint", constraints, instance?.constraints),
    ...described("Bound", bounds, instance?.variables),
    ...sos.map((index) => ({ kind: "Ordered set", name: instance?.sos[index].variables.join(", ") ?? `Set ${index}`, condition: NONE })),
  ];
}

export function conflictPanel(instance) {
  const columns = [
    { title: "Name", value: (row) => row.name },
    { title: "Kind", value: (row) => row.kind },
    { title: "Limit", value: (row) => row.condition },
  ];
  const table = new Table({ label: "conflict", columns, text: (row) => row.name, pageSize: 15 });
  const count = el("span", { class: "badge bad" });
  const node = card("The conflict", count, el("p", { class: "hint note" }, "These cannot all hold. At least one of them must give."), table.node);
  const update = (job) => {
    const rows = job.result?.conflict ? conflictRows(instance, job.result.conflict) : [];
    node.hidden = !rows.length;
    fill(count, number(rows.length));
    table.setRows(rows);
  };
  return { node, update };
}
