// The distance between two points under each metric, as docs/tsp.md defines them.

import { sum } from "../words.js";
import { fromMinutes } from "./positions.js";

const GEO_RADIUS_KM = 6378.388;
const GEO_PI = 3.141592;

function geo(...points) {
  const [[lat0, lon0], [lat1, lon1]] = points.map((point) => point.map((angle) => (GEO_PI * fromMinutes(angle)) / 180));
  const across = Math.cos(lon0 - lon1);
  const cosine = ((1 + across) * Math.cos(lat0 - lat1) - (1 - across) * Math.cos(lat0 + lat1)) / 2;
  return Math.floor(GEO_RADIUS_KM * Math.acos(Math.max(-1, Math.min(1, cosine))) + 1);
}

export function distance(from, to, metric) {
  if (metric === "geo") return geo(from, to);
  const steps = from.map((value, axis) => Math.abs(value - to[axis]));
  const square = sum(steps, (step) => step * step);
  if (metric === "sqeuclidean") return square;
  if (metric === "att") return Math.ceil(Math.sqrt(square / 10));
  const length = metric.startsWith("man") ? sum(steps) : /^(max|chebyshev)/.test(metric) ? Math.max(...steps) : Math.sqrt(square);
  return metric === "ceil_2d" ? Math.ceil(length) : /_\dd$/.test(metric) ? Math.round(length) : length;
}
