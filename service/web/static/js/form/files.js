// One piece of the data: {name, file, text, chosen}. `file` is what is sent, `text` is null unless it can be edited,
// and `chosen` is the file on disk for as long as it is not edited here.

export const PASTED = "Pasted data";
export const MAX_EDITABLE_LETTERS = 200_000; // a text box with more is sluggish
const MAX_TEXT_BYTES = 30e6;

/** A file's text, or null if it is a workbook, zipped or too large to quote from. */
export async function textOf(file) {
  if (!file || file.size > MAX_TEXT_BYTES) return null;
  const data = new Uint8Array(await file.arrayBuffer());
  const magic = (data[0] << 8) | data[1];
  if (magic === 0x504b || magic === 0x1f8b) return null;
  const encoding = { 0xfffe: "utf-16le", 0xfeff: "utf-16be" }[magic] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(data);
  } catch {
    return new TextDecoder("windows-1252").decode(data);
  }
}

export const typedItem = (text, name = PASTED) =>
  ({ name, file: new File([text], name), text: text.length > MAX_EDITABLE_LETTERS ? null : text });

/** Browsers refuse to read a file that has been saved again since it was chosen. */
export const isUnreadable = async ({ chosen }) => Boolean(await chosen?.slice(0, 1).arrayBuffer().then(() => false, () => true));

export async function chosenItem(chosen) {
  const item = { name: chosen.name, file: chosen, text: null, chosen };
  if (chosen.size > MAX_EDITABLE_LETTERS || (await isUnreadable(item))) return item;
  const file = new File([await chosen.arrayBuffer()], chosen.name);
  const text = await textOf(file);
  return { ...item, file, text: text?.includes("\0") ? null : text };
}

/** An instance as JSON to be edited by hand: a line for each field, and for each row or object of a list. */
export function instanceText(instance) {
  const isTable = (value) => Array.isArray(value) && typeof value[0] === "object";
  const written = (value) => (isTable(value) ? `[\n  ${value.map((row) => JSON.stringify(row)).join(",\n  ")}\n ]` : JSON.stringify(value));
  return `{\n${Object.entries(instance).map(([field, value]) => ` "${field}": ${written(value)}`).join(",\n")}\n}\n`;
}
