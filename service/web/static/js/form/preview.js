// The first rows of each table, under a choice of what each column holds. The choices are written to the setting `columns`.

import { byId, el, fill } from "../dom.js";
import { roleTitle } from "../words.js";
import { settingField } from "./settings.js";

const NO_COLUMN = "none";
const AXES = ["lat", "lon", "x", "y"];
const TWINS = { lat: "lon", lon: "lat", x: "y", y: "x", from: "to", to: "from" };
const GRIDS = {
  distances: "Each cell is the distance from its row to its column.",
  tableau: "Each cell is the cost of a unit between its row and its column.",
  assignment: "Each cell is the cost of giving its column to its row.",
};

// {tables, given, picks, written}: the tables and the setting before the first pick, and each picked column's role.
// The setting is made afresh from these, so that arrow keys passing over a role leave no trace.
let correction = null;

const parsed = (columns = "") => Object.fromEntries(columns.split(/[,;]\s*(?=\w+\s*[=:])/).filter(Boolean).map((part) => part.split(/\s*[=:]\s*/)));

/** A heading is safer than a number, which would hold for every table. */
function reference({ headings }, at) {
  const heading = headings?.[at];
  const isUnique = headings?.filter((each) => each.toLowerCase() === heading.toLowerCase()).length === 1;
  return isUnique && /^[^\d,;=:][^,;=:]{0,79}$/.test(heading) ? heading : String(at + 1);
}

function rolesOf(table, chosen) {
  const roleAt = (at) => Object.keys(chosen).find((role) => [reference(table, at), String(at + 1)].includes(chosen[role]));
  return table.roles ?? (table.headings ?? table.rows[0]).map((_, at) => roleAt(at));
}

function columnsOf({ tables, given, picks }) {
  const chosen = { ...given };
  for (const table of tables.filter(({ headings, roles }) => roles && !headings)) {
    table.roles.forEach((role, at) => role && (chosen[role] = reference(table, at)));
  }
  for (const { table, at, role } of picks.values()) {
    const roles = rolesOf(table, given);
    const old = roles[at];
    if (!old || old === role) continue;
    if (role) delete chosen[old];
    else chosen[old] = NO_COLUMN;
    const takesTwinAlong = TWINS[old] === role || [old, role].every((each) => AXES.includes(each));
    if (!takesTwinAlong || !roles.includes(TWINS[old])) continue;
    delete chosen[TWINS[old]];
    chosen[TWINS[role]] = reference(table, roles.indexOf(TWINS[old]));
  }
  for (const { table, at, role } of picks.values()) if (role) chosen[role] = reference(table, at);
  for (const { table, at, role } of picks.values()) {
    for (const other of Object.keys(chosen)) if (other !== role && chosen[other] === reference(table, at)) delete chosen[other];
  }
  return Object.entries(chosen).map((pair) => pair.join("=")).join(",");
}

function pick(tables, table, at, role) {
  const field = settingField("columns");
  if (!correction || correction.written !== field.value) correction = { tables, given: parsed(field.value), picks: new Map() };
  const key = `${table.file} ${at}`;
  correction.picks.delete(key);
  correction.picks.set(key, { table: correction.tables.find(({ file }) => file === table.file) ?? table, at, role });
  field.value = columnsOf(correction);
  correction.written = field.value;
  field.input.dispatchEvent(new Event("change", { bubbles: true }));
}

const isList = (table, { format, errors, roles }) => Boolean(table.roles) || (errors.length > 0 && roles.length > 0 && !GRIDS[format?.name]);

export const offersRoles = (preview) => preview.tables.some((table) => table.takes_columns && isList(table, preview));

function roleRow(table, preview) {
  const cell = (role, at) => {
    const unused = table.roles ? "Not used" : "Choose…";
    if (!table.takes_columns) return el("td", { class: "hint" }, role ? roleTitle(role) : unused);
    const options = [...new Set([...preview.roles, role])].filter(Boolean).map((each) => el("option", { value: each, selected: each === role }, roleTitle(each)));
    const attributes = {
      id: `role-${preview.tables.indexOf(table)}-${at}`,
      class: role && "used",
      "aria-label": `Column ${at + 1}${table.headings?.[at] ? `, ${table.headings[at]},` : ""} holds`,
      disabled: role?.includes(":"), // one product's column is known by its heading alone
      onchange: ({ target }) => pick(preview.tables, table, at, target.value),
    };
    return el("td", {}, el("select", attributes, el("option", { value: "" }, unused), options));
  };
  return el("tr", { class: "roles" }, rolesOf(table, parsed(settingField("columns").value)).map(cell));
}

function tableNode(table, preview) {
  const grid = !table.roles && GRIDS[preview.format?.name];
  return el("div", {},
    (grid || preview.tables.length > 1) && el("p", { class: "hint" }, preview.tables.length > 1 && el("strong", {}, `${table.file} `), grid),
    el("div", { class: "excerpt", tabindex: 0, role: "group", "aria-label": `The first rows of ${table.file}` },
      el("table", {},
        el("thead", {}, isList(table, preview) && roleRow(table, preview),
          table.headings && el("tr", {}, table.headings.map((heading) => el("th", { scope: "col" }, heading)))),
        el("tbody", {}, table.rows.map((row) => el("tr", {}, row.map((cell) => el("td", {}, cell))))))));
}

/** Show a preview's tables, or with null nothing. The choice that has the focus keeps it. */
export function showTables(preview) {
  const [holder, focused] = [byId("preview"), document.activeElement.id];
  fill(holder.lastElementChild, preview?.tables.map((table) => tableNode(table, preview)));
  holder.hidden = !preview?.tables.length;
  if (focused.startsWith("role-")) byId(focused)?.focus();
}
