// Finding the text that a JSON pointer names.

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],:]|[^\s{}[\],:"]+/g;

/** [start, end] of the first token of the value at `pointer`, or of its nearest parent that exists. */
export function placeOfPointer(text, pointer) {
  const wanted = pointer.split("/").slice(1).map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
  const path = []; // an index for each open list; for each open object its key, or null before the key
  let found = null;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const last = path.length - 1;
    if (token === ",") path[last] = typeof path[last] === "number" ? path[last] + 1 : null;
    else if (token === "}" || token === "]") path.pop();
    else if (path[last] === null) path[last] = JSON.parse(token);
    else if (token !== ":") {
      if (path.length <= wanted.length && path.every((step, depth) => String(step) === wanted[depth])) {
        found = [index, index + token.length];
        if (path.length === wanted.length) break;
      }
      if (token === "{" || token === "[") path.push(token === "[" ? 0 : null);
    }
  }
  return found;
}
