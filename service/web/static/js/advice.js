// The service's messages speak of query parameters, routes and curl. Here they speak of the page's controls.

import { kindTitle } from "./kinds.js";
import { roleTitle, title } from "./words.js";

const control = (name) => `“${title(name)}”`;
const chosenColumns = (roles) =>
  roles.split(",").map((each) => each.split("=")).map(([role, column]) => `${roleTitle(role)} for column ${column}`).join(" and ");

const FOR_TABLES = [
  [/\b[a-z_]+=\d+(?:,[a-z_]+=\d+)*/g, chosenColumns],
  [/, as in columns=/, ", such as "],
  [/\b([Ss])et columns(?:(?: by number)?(, as in)| to)/g, (_, s, example) => `${s === "S" ? "C" : "c"}hoose${example ? ", for example," : ""}`],
  [/\bset columns\./, "choose what each column holds."],
  [/write lat and lon in place of x and y/, "choose Latitude and Longitude"],
];

const FOR_ALL = [
  [/Expected JSON, or one of the formats [^;.]+; found/, "This table is in no layout that Tourflow knows. It has"],
  [/ Expected JSON, or one of the formats [^;.]+\./, ""],
  [/, so its problem type is \w+, not \w+/, ""],
  [/ With curl, .*/, ""],
  [/ Set allow_(?:shortage to ship|unserved to serve) as much as possible\./, ""], // a button offers it
  [/\b([Pp])ost (?:it |the table )?to \/v1\/(\w+)/, (_, p, kind) => `${p === "P" ? "C" : "c"}hoose ${kindTitle(kind)} as the “Problem type”`],
  [/\b([Ss]et) ([a-z_]+)(?= to |[.,;])/g, (_, set, name) => `${set} ${control(name)}`],
  [/” to (true or false|true|false)/g, (said) => said.replace("true", "yes").replace("false", "no")],
  [/^([a-z_]+)(?= must be | applies | is the city )/, control],
  [/(?<=cannot honour )[a-z_]+/, control],
  [/\bSend one\./, "Remove all but one."],
  [/multipart file/, "file"],
];

/** `hasTable` says that the preview offers a choice of role above each column. */
export function inPageWords(text, hasTable = false) {
  return [...(hasTable ? FOR_TABLES : []), ...FOR_ALL].reduce((said, [pattern, words]) => said.replace(pattern, words), text);
}
