// Numbers, states and sizes as people read them.

export const NONE = "–";

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const fractional = new Intl.NumberFormat("en", { maximumSignificantDigits: 7 });

export function number(value) {
  if (value == null) return NONE;
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return Number(value.toPrecision(5)).toExponential();
  return (size >= 1e6 ? whole : fractional).format(value || 0);
}

export function percent(share) {
  if (share == null) return NONE;
  if (share > 0 && share < 1e-5) return "< 0.001 %";
  return `${number(Number((100 * share).toPrecision(3)))} %`;
}

export function duration(seconds) {
  if (seconds == null) return NONE;
  if (seconds < 0.9995) return `${Number((1000 * seconds).toPrecision(seconds < 0.01 ? 2 : 3))} ms`;
  if (seconds < 120) return `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;
  return `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
}

export function bytes(count) {
  if (count < 1e3) return `${count} B`;
  return count < 1e6 ? `${Math.round(count / 1e3)} kB` : `${(count / 1e6).toFixed(1)} MB`;
}

export function ago(time) {
  const minutes = (Date.now() - Date.parse(time)) / 60e3;
  if (minutes < 1) return "just now";
  if (minutes < 60) return `${Math.floor(minutes)} min ago`;
  return new Date(time).toLocaleString("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });
}

/** "time_limit" as "Time limit". */
export const title = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

export function sizes(counts = {}) {
  const noun = (name, count) => (count === 1 ? name.replace(/ies$/, "y").replace(/s$/, "") : name).replace("_", "-");
  return Object.entries(counts).map(([name, count]) => `${number(count)}\u00a0${noun(name, count)}`).join(", ");
}
