// The form that changes a job's instance and solves the changed copy.

import { inPageWords } from "../advice.js";
import { button, card, el, fill, notice, once } from "../dom.js";
import { Field, faultsOf } from "../form/fields.js";
import { jobName, solveChanged } from "../jobs.js";
import { exactly } from "../words.js";
import { Changes } from "./changes.js";
import { editsOf, scaled } from "./edits.js";

const MAX_OFFERED = 500; // of more items, a search picks those to offer
const LABEL = "What if: ";

/** A field's value as its edit takes it. Throws a RangeError that says what is wrong. */
function valueOf(field, item) {
  const { value, spec: { isText, isOptional, isRelative, isTime } } = field;
  if (value === undefined && !isOptional) throw new RangeError("Fill this in.");
  if (value === undefined || isText || (isTime && /^\d+:\d\d$/.test(value))) return value;
  if (typeof value === "number") return isRelative ? () => value : value;
  const [, sign, size] = value.match(/^([+-]?)\s*(\d+\.?\d*)\s*%$/) ?? [];
  if (size && field.spec.name === "percent") return Number(sign + size);
  if (!(sign && isRelative)) throw new RangeError(`Expected a number such as ${isRelative ? "1200.5, or a change such as +10%" : isTime ? "510, or a time such as 08:30" : "12.5"}.`);
  if (item.now == null) throw new RangeError("It has no value to take a share of. Give a number.");
  return (now) => scaled(now, Number(sign + size));
}

/** A choice among the items of an edit. */
function itemPicker(items, onPick) {
  const select = el("select", { onchange: onPick });
  const offer = (wanted) => {
    const found = [...items.keys()].filter((k) => items[k].name.toLowerCase().includes(wanted.trim().toLowerCase()));
    fill(select, found.slice(0, MAX_OFFERED).map((k) => el("option", { value: k }, items[k].name)));
  };
  const search = el("input", { type: "search", oninput: () => (offer(search.value), onPick()) });
  offer("");
  const node = [items.length > MAX_OFFERED && el("label", { class: "field" }, "Find by name", search), el("label", { class: "field" }, "Which", select)];
  return { node, select, picked: () => items[select.value] };
}

function changeRow(edits, remove) {
  const choice = el("select", { onchange: () => show() }, edits.map(({ title }) => el("option", {}, title)));
  const rest = el("div", { class: "contents" });
  let [edit, picker, fields] = [null, null, []];
  const showNow = () => {
    const now = picker?.picked()?.now;
    for (const { spec, input } of fields) if (spec.isRelative) input.placeholder = now == null ? "None now" : `Now ${exactly(now)}`;
  };
  const show = () => {
    edit = edits[choice.selectedIndex];
    picker = edit.items && itemPicker(edit.items(), showNow);
    fields = (edit.inputs ?? []).map((input) => new Field({ ...input, type: input.isText ? "string" : "number" }));
    fill(rest, picker?.node, fields.map((field) => field.node));
    showNow();
  };
  show();

  /** Returns whether all was well. If not, the control at fault has the focus. */
  const applyTo = (changes) => {
    const [item, values] = [picker?.picked(), {}];
    if (picker && !item) return picker.select.focus();
    for (const field of fields) {
      try {
        values[field.spec.name] = valueOf(field, item);
      } catch (error) {
        field.blame(error.message);
        return field.input.focus();
      }
    }
    edit.apply(changes, item, values);
    return true;
  };
  const node = el("div", { class: "change", role: "group", "aria-label": "A change" },
    el("label", { class: "field" }, "Change", choice), rest, button("✕", remove, { class: "quiet", "aria-label": "Remove this change" }));
  return { node, applyTo, focus: () => choice.focus() };
}

/** `onClose` hears that the user has put the form away. */
export function whatIfEditor(job, instance, onClose) {
  const [list, faults] = [el("div", { class: "stack" }), el("div", { class: "notices", role: "alert" })];
  const solve = el("button", { class: "primary" }, "Solve with these changes");
  const rows = new Set();
  let edits = null;

  const add = () => {
    edits ??= editsOf(job.type, instance).filter((edit) => edit.items?.().length !== 0);
    const row = changeRow(edits, () => {
      rows.delete(row);
      row.node.remove();
      if (rows.size) more.focus();
      else close();
    });
    rows.add(row);
    list.append(row.node);
    row.focus();
  };
  const submit = async () => {
    const changes = new Changes(instance);
    fill(faults);
    if (![...rows].every((row) => row.applyTo(changes))) return false;
    try {
      return await solveChanged(job, changes, LABEL + jobName(job).replace(LABEL, "").slice(0, 200));
    } catch (error) {
      fill(faults, faultsOf(error).map(({ detail }) => notice("bad", inPageWords(detail))));
      return false;
    }
  };
  const close = () => ((node.hidden = true), onClose());
  const more = button("Add another change", add);
  const node = card("What if", button("Close", close, { class: "quiet" }),
    el("p", { class: "hint note" }, "This job stays as it is. A changed copy is solved, starting from its answer. A new value may be a change such as +10%."),
    el("form", { class: "stack what-if", onsubmit: (event) => (event.preventDefault(), once(solve, submit)) }, list, faults, el("div", { class: "actions" }, solve, more)));
  node.hidden = true;
  const open = () => {
    node.hidden = false;
    if (rows.size) [...rows][0].focus();
    else add();
  };
  return { node, open };
}
