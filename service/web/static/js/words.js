// Numbers, states and sizes as people read them.

export const NONE = "–";

const ALL_DIGITS = 15; // any more are the rounding of the arithmetic
const DIGITS = 7;
const NOISE = 1e-9; // absolute; a solver's value this near a whole number is that number

const formats = new Map();

function written(value, digits) {
  const size = Math.abs(value);
  if (size > Number.MAX_SAFE_INTEGER || (size > 0 && size < 1e-4)) return Number(value.toPrecision(digits)).toExponential();
  if (!formats.has(digits)) {
    formats.set(digits, new Intl.NumberFormat("en", { maximumSignificantDigits: digits, maximumFractionDigits: 2, roundingPriority: "morePrecision" }));
  }
  const text = formats.get(digits).format(value || 0);
  return size >= 1e5 ? text.replace(/\.\d$/, "$&0") : text;
}

/** A value with as many digits as tell it from each of the others that it differs from. */
export function numberBeside(value, ...others) {
  if (value == null) return NONE;
  const whole = Math.round(value);
  const rivals = [...others, Math.abs(value - whole) > NOISE ? whole : null].filter((other) => other != null);
  const isAlike = (digits) => (other) => written(other, digits) === written(value, digits) && exactly(other) !== exactly(value);
  let digits = DIGITS;
  while (digits < ALL_DIGITS && rivals.some(isAlike(digits))) digits++;
  return written(value, digits);
}

/** Seven digits, or more to keep the hundredths and to keep a fraction from looking whole. */
export const number = (value) => numberBeside(value);

/** A figure that the user gave, such as a limit. */
export const exactly = (value) => (value == null ? NONE : written(Number.isInteger(value) ? value : Number(value.toPrecision(ALL_DIGITS)), ALL_DIGITS));

export const signed = (value) => (value > 0 ? `+${number(value)}` : number(value).replace("-", "−"));

export const sum = (items, value = (item) => item) => items.reduce((all, item) => all + (value(item) ?? 0), 0);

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

/** What the figure on a route or a lane is. */
export const costWord = (instance) => (instance.sense === "max" ? "profit" : "cost");

const ROLES = { lat: "Latitude", lon: "Longitude", service: "Time on site", north_south: "N or S", east_west: "E or W" };

/** What a table's column holds. */
export const roleTitle = (role) => ROLES[role] ?? title(role).replace(":", ": ");

/** The first few of many, and how many more there are. */
export const someOf = (names, most = 5) => names.slice(0, most).join(", ") + (names.length > most ? ` and ${number(names.length - most)} more` : "");

export function sizes(counts = {}) {
  const noun = (name, count) => (count === 1 ? name.replace(/ies$/, "y").replace(/s$/, "") : name).replace("_", "-");
  return Object.entries(counts).map(([name, count]) => `${number(count)}\u00a0${noun(name, count)}`).join(", ");
}
