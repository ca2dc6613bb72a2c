// Scales and ticks for a chart.

const UNITS = [[1e12, "T"], [1e9, "G"], [1e6, "M"], [1e3, "k"]];

function tickLabel(value, step, size) {
  if (size >= 1e15 || size < 1e-3) return value ? Number(value.toPrecision(6)).toExponential() : "0";
  const [unit, suffix] = UNITS.find(([each]) => size >= 10 * each && step >= each / 10) ?? [1, ""];
  const digits = Math.min(12, Math.max(0, -Math.floor(Math.log10(step / unit) + 1e-9)));
  if (Math.abs(value) < step / 2) return "0";
  return (value / unit).toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }) + suffix;
}

/** {share(value), value(share), ticks} over a range, with about `count` round ticks. */
export function linearAxis(low, high, count, margin = 0) {
  const size = Math.max(Math.abs(low), Math.abs(high)) || 1;
  const pad = high - low > 1e-9 * size ? margin * (high - low) : 0.05 * size;
  [low, high] = [low - pad, high + pad];
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.8 * rough);
  const ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) {
    ticks.push({ value: k * step, label: tickLabel(k * step, step, size) });
  }
  return { share: (value) => (value - low) / (high - low), value: (share) => low + share * (high - low), ticks };
}

/** The same on a logarithmic scale, for positive values. */
export function logAxis(low, high, count) {
  const [from, to] = [Math.log10(low) - 0.2, Math.log10(high) + 0.2];
  const ticks = [];
  for (let power = Math.ceil(from); power <= to; power += Math.ceil((to - from) / count)) {
    ticks.push({ value: 10 ** power, label: tickLabel(10 ** power, 10 ** power, 10 ** (power + 1)) });
  }
  return { share: (value) => (Math.log10(value) - from) / (to - from), ticks };
}

/** The same for seconds on a logarithmic scale, with more ticks than the powers of ten if there is room. */
export function logTimeAxis(low, high, count) {
  const to = Math.log10(high);
  const from = Math.min(Math.log10(Math.max(low, 1e-5)) - 0.1, to - 1);
  const factors = 3 * (to - from) <= count ? [1, 2, 5] : [1];
  const ticks = [];
  for (let power = Math.floor(from); power <= to; power += Math.ceil((to - from) / count)) {
    for (const value of factors.map((factor) => factor * 10 ** power)) {
      const label = power < 0 ? `${Number((1000 * value).toPrecision(1))} ms` : `${value} s`;
      if (value >= 10 ** from && value <= high) ticks.push({ value, label });
    }
  }
  return {
    share: (value) => Math.max(0, (Math.log10(value) - from) / (to - from)),
    value: (share) => 10 ** (from + share * (to - from)),
    ticks,
  };
}
