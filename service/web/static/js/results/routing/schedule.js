// A routing solution joined with its instance: each route as steps with names, times and loads.

import { number } from "../../words.js";

const DAY = 1440;

const listOf = (amount) => [amount ?? []].flat();

/** What names a stop, a pickup or a delivery in every view and in every solution of a job. */
export const keyOf = ({ kind, index }) => `${kind} ${index}`;

export const placeName = (instance, place) => instance?.names?.[place] ?? `Place ${place}`;

/** The stop, or the half of a shipment, that a visit serves. */
export function taskOf(instance, { kind, index }) {
  return kind === "stop" ? instance?.stops[index] : instance?.shipments?.[index]?.[kind];
}

/** Whether times are minutes of the day: on the globe, and wherever the shifts lie as a day's would. */
export function isOnClock(instance) {
  const isDaily = ({ shift }) => shift?.[0] >= 60 && shift[0] < DAY && (shift[1] ?? Infinity) <= 2 * DAY;
  return Boolean(instance?.lat_lon || instance?.vehicles.every(isDaily));
}

export function timeWriter(instance) {
  if (!isOnClock(instance)) return (time) => number(Number(time.toFixed(2)));
  return (time) => {
    const minutes = Math.round(time);
    const [hour, minute] = [Math.floor((minutes % DAY) / 60), minutes % 60].map((part) => String(part).padStart(2, "0"));
    return `${hour}:${minute}${minutes >= DAY ? ` +${Math.floor(minutes / DAY)}` : ""}`;
  };
}

function visitName(instance, visit) {
  if (visit.kind === "break") return "Break";
  const place = visit.place_name ?? placeName(instance, visit.place);
  if (visit.kind === "reload") return `Reload at ${place}`;
  if (visit.kind === "stop") return visit.name ?? place;
  return `${visit.kind === "pickup" ? "Collect" : "Deliver"} ${visit.name ?? `shipment ${visit.index}`} at ${place}`;
}

function serviceOf(instance, vehicle, visit) {
  const source = visit.kind === "break" ? vehicle.breaks?.[visit.index] : visit.kind === "reload" ? vehicle.reload : taskOf(instance, visit);
  return source?.service ?? 0;
}

function described(instance, solution) {
  const used = new Map();
  const routes = solution.routes.map((given, index) => {
    const vehicle = instance?.vehicles[given.vehicle] ?? {};
    used.set(given.vehicle, (used.get(given.vehicle) ?? 0) + 1);
    const name = !vehicle.name ? `Vehicle ${index + 1}` : vehicle.count === 1 ? vehicle.name : `${vehicle.name} ${used.get(given.vehicle)}`;
    const route = { ...given, index, name, from: vehicle.start, to: vehicle.end, capacity: listOf(vehicle.capacity) };
    route.steps = given.visits.map((visit, k) => ({
      ...visit,
      route,
      position: k + 1,
      key: ["break", "reload"].includes(visit.kind) ? null : keyOf(visit),
      name: visitName(instance, visit),
      end: visit.end ?? visit.start + serviceOf(instance, vehicle, visit),
    }));
    route.stops = route.steps.filter((step) => step.key).length;
    return route;
  });
  const unserved = solution.unserved.map((job) => {
    const visits = (job.kind === "stop" ? ["stop"] : ["pickup", "delivery"]).map((kind) => ({ kind, index: job.index }));
    const places = visits.map((visit) => taskOf(instance, visit)?.place);
    const name = job.name ?? (job.kind === "stop" && instance ? placeName(instance, places[0]) : `${job.kind === "stop" ? "Stop" : "Shipment"} ${job.index}`);
    return { ...job, name, places, key: keyOf(visits[0]) };
  });
  const steps = routes.flatMap((route) => route.steps);
  return { routes, steps, unserved, byKey: new Map([...steps, ...unserved].map((each) => [each.key, each])) };
}

const schedules = new WeakMap(); // by solution: the views share one

/** {routes, steps, unserved, byKey}. */
export function scheduleOf(instance, solution) {
  if (!schedules.has(solution)) schedules.set(solution, described(instance, solution));
  return schedules.get(solution);
}

/** The {route, item} that a pick means in a schedule. A picked stop is followed from route to route. */
export function pickedIn(schedule, pick) {
  const item = pick?.key ? schedule.byKey.get(pick.key) : undefined;
  return { item, route: item ? item.route : schedule.routes[pick?.route] };
}

export const pickOf = (item) => (item.key ? { key: item.key } : { route: item.route.index });
