// Where to draw places. Positions are x and y in turn, in one array, with y pointing up.

const MAX_MATRIX_CITIES = 1500; // laying out a matrix takes time in the square of its size
const POWER_STEPS = 30;

export const fromMinutes = (value) => Math.trunc(value) + ((value - Math.trunc(value)) * 5) / 3;

export const flat = (points) => Float64Array.from(points.flatMap(([x, y = 0]) => [x, y]));

/** An equirectangular map, true to scale at the middle latitude, and cut where no place is near: {positions, project}. */
function mapped(places) {
  const longitudes = Float64Array.from(places, ([, lon]) => (lon + 720) % 360).sort();
  let [west, widest] = [longitudes[0], longitudes[0] + 360 - longitudes.at(-1)];
  for (let k = 1; k < longitudes.length; k++) {
    if (longitudes[k] - longitudes[k - 1] > widest) [west, widest] = [longitudes[k], longitudes[k] - longitudes[k - 1]];
  }
  const latitudes = Float64Array.from(places, ([lat]) => lat).sort();
  const squeeze = Math.max(0.05, Math.cos(((latitudes[0] + latitudes.at(-1)) / 2) * (Math.PI / 180)));
  const cut = west - widest / 2;
  const project = (points) => flat(points.map(([lat, lon]) => [((lon + 1080 - cut) % 360) * squeeze, lat]));
  return { positions: project(places), project };
}

/** Squared distances, made symmetric and scaled into [0, 1]. A forbidden arc counts as the longest. */
function squaredDistances(matrix) {
  const n = matrix.length;
  let [least, most] = [0, 0];
  for (const row of matrix) for (const cost of row) [least, most] = [Math.min(least, cost), Math.max(most, cost)];
  const share = (i, j) => ((matrix[i][j] ?? matrix[j][i] ?? most) - least) / (most - least || 1);
  const squares = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) squares[i * n + j] = squares[j * n + i] = ((share(i, j) + share(j, i)) / 2) ** 2;
  }
  return squares;
}

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** Classical multidimensional scaling: the two leading eigenvectors, by power iteration. */
function laidOut(matrix) {
  const n = matrix.length;
  const squares = squaredDistances(matrix);
  const axes = [];
  const constant = new Float64Array(n).fill(1 / Math.sqrt(n));
  const apart = (vector) =>
    [constant, ...axes.map((axis) => axis.unit)].reduce((rest, unit) => {
      const along = dot(rest, unit);
      return rest.map((value, i) => value - along * unit[i]);
    }, vector);
  for (const phase of [1, 2]) {
    let [unit, length] = [apart(constant.map((_, i) => Math.sin(phase * (i + 1) ** 2))), 0];
    for (let step = 0; step < POWER_STEPS; step++) {
      const next = apart(unit.map((_, i) => -dot(squares.subarray(i * n, (i + 1) * n), unit)));
      length = Math.sqrt(dot(next, next));
      unit = next.map((value) => value / (length || 1));
    }
    axes.push({ unit, scale: Math.sqrt(length) });
  }
  return flat(matrix.map((_, i) => axes.map(({ unit, scale }) => unit[i] * scale)));
}

/** {positions, note} for a tour's instance, or null if it cannot be drawn. */
export function cityPositions({ coordinates, metric, lat_lon: places, matrix }) {
  if (places || metric === "geo") return mapped(places ?? coordinates.map((point) => point.map(fromMinutes)));
  if (coordinates) return { positions: flat(coordinates), note: coordinates[0].length > 2 && "Seen from above: z is not drawn." };
  if (matrix.length > MAX_MATRIX_CITIES) return null;
  return { positions: laidOut(matrix), note: "The table has no coordinates, so positions are estimated from its distances." };
}
