// The lines of a job on real roads, which its GeoJSON download has.

import { fetchSolutionFile } from "../api.js";
import { toast } from "../dom.js";
import { ended } from "../follow.js";

/** For each route, {positions, links} along the streets. Null while the job runs, or if it is not on roads. */
export async function streetLines(instance, job, { project }) {
  if (!instance.roads || !ended(job)) return null;
  try {
    const { features } = JSON.parse(await (await fetchSolutionFile(job.id, "geojson")).text());
    return features.filter(({ geometry }) => geometry.type !== "Point").map(({ geometry: { type, coordinates } }) => {
      const points = type === "LineString" ? coordinates : coordinates.flat();
      return { positions: project(points.map(([lon, lat]) => [lat, lon])), links: points.slice(1).flatMap((_, k) => [k, k + 1]) };
    });
  } catch (error) {
    toast(`The lines are drawn straight. ${error.message}`);
    return null;
  }
}
