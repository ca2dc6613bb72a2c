// Painting places and the links between them, a slice at a time.

const LINKS_A_SLICE = 12_000; // about what a slow machine strokes in a frame
const LINKS_A_PATH = 250; // a long path costs more than the sum of its parts
const MAX_DOTS = 4000;
const FAINT = 0.2; // the opacity of what is not picked
const MAX_LABELS = 80;
const LABEL_HEIGHT = 13;
const MAX_LABEL_LETTERS = 24;

/**
 * Paint a scene, yielding between slices.
 *
 * scene: {positions, layers, name(place)}, and perhaps labelled, start, accented(place), styleOf(place), and the places
 *   to mark with squares, crosses and rings. A style is {series, faint}, and a layer is a style with links: pairs of
 *   places in one array, or of its own positions if it has any.
 * camera: a place at (x, y) is drawn at (left + scale * x, top - scale * y).
 */
export function* paint(context, scene, camera, { width, height, ratio, colours }) {
  const { positions, layers } = scene;
  const x = (place, among = positions) => camera.left + camera.scale * among[2 * place];
  const y = (place, among = positions) => camera.top - camera.scale * among[2 * place + 1];
  const visible = [];
  for (let place = 0; 2 * place < positions.length && visible.length <= MAX_DOTS; place++) {
    if (x(place) >= 0 && x(place) <= width && y(place) >= 0 && y(place) <= height) visible.push(place);
  }
  const crowd = visible.length / Math.min(1, (width * height) / 300e3); // as it would be in a full-size picture
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  const useStyle = ({ series, faint } = {}) => {
    context.globalAlpha = faint ? FAINT : 1;
    context.strokeStyle = context.fillStyle = colours.series[series % colours.series.length] ?? colours.line;
  };
  // A line of one device pixel or less takes the browser's fast path.
  const lineWidth = visible.length > MAX_DOTS ? 0.8 / ratio : crowd > 2500 ? 1 / ratio : crowd > 300 ? 1.1 : 2;
  const somePicked = layers.some((layer) => layer.faint);
  let drawn = 0;
  for (const { links, positions: own, ...style } of layers) {
    useStyle(style);
    context.lineWidth = somePicked && !style.faint ? 2.5 : lineWidth;
    context.beginPath();
    for (let k = 0; k < links.length; k += 2) {
      const [x0, y0, x1, y1] = [x(links[k], own), y(links[k], own), x(links[k + 1], own), y(links[k + 1], own)];
      if (Math.max(x0, x1) < 0 || Math.min(x0, x1) > width || Math.max(y0, y1) < 0 || Math.min(y0, y1) > height) continue;
      context.moveTo(x0, y0);
      context.lineTo(x1, y1);
      if (++drawn % LINKS_A_PATH === 0) {
        context.stroke();
        context.beginPath();
        if (drawn % LINKS_A_SLICE === 0) yield;
      }
    }
    context.stroke();
  }
  useStyle();

  const radius = crowd > 1000 ? 1.2 : crowd > 300 ? 2 : 3.5;
  const dot = (place, size, colour) => {
    if (colour) context.fillStyle = colour;
    if (size < 2) return context.fillRect(x(place) - 1, y(place) - 1, 2, 2); // far quicker, and at this size the same
    context.beginPath();
    context.arc(x(place), y(place), size, 0, 2 * Math.PI);
    context.fill();
  };
  if (visible.length <= MAX_DOTS) {
    const accented = visible.filter((place) => scene.accented?.(place));
    for (const place of visible) {
      if (scene.styleOf) useStyle(scene.styleOf(place));
      dot(place, radius);
    }
    useStyle();
    for (const place of accented) dot(place, accented.length > MAX_LABELS ? radius : radius + 2.5, colours.accent);
  }
  if (scene.start != null) dot(scene.start, Math.max(4.5, radius + 2.5), colours.accent);
  paintMarks(context, scene, (place) => [x(place), y(place)], radius, colours);
  if (scene.labelled && crowd <= MAX_LABELS) {
    const spots = visible.map((place) => ({ text: scene.name(place), x: x(place), y: y(place) }));
    const near = new Set(visible);
    const lines = [];
    for (const { links } of layers.filter((layer) => !layer.positions)) {
      for (let k = 0; k < links.length && lines.length < MAX_DOTS; k += 2) {
        const [from, to] = [links[k], links[k + 1]];
        if (near.has(from) || near.has(to)) lines.push([x(from), y(from), x(to), y(to)]);
      }
    }
    paintLabels(context, spots, lines, width, colours);
  }
}

function paintMarks(context, { squares = [], crosses = [], rings = [] }, at, radius, colours) {
  const arm = radius + 2;
  Object.assign(context, { lineWidth: radius > 2 ? 2.5 : 1, strokeStyle: colours.bad, fillStyle: colours.text });
  for (const [x, y] of crosses.map(at)) {
    context.stroke(new Path2D(`M${x - arm} ${y - arm}l${2 * arm} ${2 * arm}m0 ${-2 * arm}l${-2 * arm} ${2 * arm}`));
  }
  for (const [x, y] of squares.map(at)) context.fillRect(x - 5, y - 5, 10, 10);
  Object.assign(context, { lineWidth: 2, strokeStyle: colours.text });
  for (const [x, y] of rings.map(at)) {
    context.beginPath();
    context.arc(x, y, 9, 0, 2 * Math.PI);
    context.stroke();
  }
}

const overlap = (a, b) => a[0] < b[0] + b[2] && b[0] < a[0] + a[2] && a[1] < b[1] + b[3] && b[1] < a[1] + a[3];

/** Whether a line passes through a box: their extents overlap, and the box has corners on both sides. */
function crosses([x0, y0, x1, y1], box) {
  if (!overlap([Math.min(x0, x1), Math.min(y0, y1), Math.abs(x1 - x0), Math.abs(y1 - y0)], box)) return false;
  const side = (corner) => (x1 - x0) * (box[1] + (corner >> 1) * box[3] - y0) > (y1 - y0) * (box[0] + (corner & 1) * box[2] - x0);
  return new Set([0, 1, 2, 3].map(side)).size > 1;
}

/** Each name goes beside its dot where it covers no other name or dot, and if possible no line; or is left out. */
function paintLabels(context, spots, lines, width, colours) {
  Object.assign(context, { font: `11.5px ${colours.font}`, textBaseline: "top", lineWidth: 3, lineJoin: "round" });
  Object.assign(context, { strokeStyle: colours.ground, fillStyle: colours.text });
  const taken = spots.map(({ x, y }) => [x - 3, y - 3, 6, 6]);
  for (const { text: whole, x, y } of spots) {
    const text = whole.length > MAX_LABEL_LETTERS ? `${whole.slice(0, MAX_LABEL_LETTERS - 1)}…` : whole;
    const length = context.measureText(text).width;
    const around = [-19, 7].flatMap((dy) => [x - length / 2, x + 3, x - 3 - length].map((left) => [left, y + dy]));
    const free = [[x + 8, y - 6], [x - 8 - length, y - 6], ...around]
      .map((corner) => [...corner, length, LABEL_HEIGHT])
      .filter((each) => each[0] >= 0 && each[0] + length <= width && !taken.some((other) => overlap(each, other)));
    const box = free.find((each) => !lines.some((line) => crosses(line, each))) ?? free[0];
    if (!box) continue;
    taken.push(box);
    context.strokeText(text, box[0], box[1]);
    context.fillText(text, box[0], box[1]);
  }
}
