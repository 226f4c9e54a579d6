import { fixed } from "../format.js";

const TIME_STEPS_S = [10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 21600, 86400];

/**
 * Draws a small chart as SVG.
 *
 * A series is `{ shape, tone, points, name }`. `shape` is a key of `SHAPES`, `tone` a class of
 * the style sheet, and a point is `[x, y]`, `[x, y, spread]` in a band, or null for a break.
 * With `spanS`, x is seconds before now; without, x and y share one range. A stretch,
 * `{ name, tone, fromS, toS }`, is shaded behind the series.
 */
export function drawChart(holder, { series, leastRange, spanS, label, empty, stretches = [] }) {
  const [width, height] = [holder.clientWidth, holder.clientHeight];
  const svg = node("svg", { role: "img", "aria-label": label });
  const points = series.flatMap((one) => one.points).filter(Boolean);
  const em = 0.8 * parseFloat(getComputedStyle(holder).fontSize);
  holder.replaceChildren(svg);
  if (!points.length) return svg.append(text(empty, width / 2, height / 2, "middle"));

  const box = { left: 3 * em, right: width - 1.4 * em, top: 0.8 * em, bottom: height - 1.5 * em };
  if (series.some((one) => one.name)) box.right -= 3.2 * em;
  if (!spanS) {
    const spare = Math.max(box.right - box.left - 1.25 * (box.bottom - box.top), 0);
    [box.left, box.right] = [box.left + spare / 2, box.right - spare / 2];
  }
  const values = spanS
    ? points.flatMap(([, y, spread = 0]) => [y - spread, y + spread])
    : points.flat();
  const yAxis = valueAxis(values, leastRange);
  const xAxis = spanS ? timeAxis(spanS, (box.right - box.left) / (6 * em)) : yAxis;
  const x = (value) => round(box.left + xAxis.share(value) * (box.right - box.left));
  const y = (value) => round(box.bottom - yAxis.share(value) * (box.bottom - box.top));

  let rules = spanS ? "" : `M${box.left},${box.bottom}L${box.right},${box.top}`;
  for (const [value, name] of yAxis.ticks) {
    rules += `M${box.left},${y(value)}H${box.right}`;
    svg.append(text(name, box.left - 0.5 * em, y(value) + 0.35 * em, "end"));
  }
  xAxis.ticks.forEach(([value, name], index) => {
    rules += `M${x(value)},${box.top}V${box.bottom}`;
    if (spanS || index % 2 === 0) svg.append(text(name, x(value), height - 0.2 * em, "middle"));
  });
  svg.append(node("path", { class: "rule", d: rules }));

  // Where two names would touch, the longer stretch gets its own.
  const named = [];
  const longestFirst = [...stretches].sort((a, b) => b.fromS - b.toS - (a.fromS - a.toS));
  for (const { name, tone, fromS, toS } of longestFirst.filter(({ toS }) => toS <= spanS)) {
    const [left, right] = [x(Math.min(fromS, spanS)), x(Math.max(toS, 0))];
    const d = `M${left},${box.top}H${Math.max(right, left + 1)}V${box.bottom}H${left}z`;
    svg.append(node("path", { class: `band stretch ${tone}`, d }));
    const roomPx = (0.65 * name.length + 0.5) * em;
    const nameX = Math.min(left + 2, width - roomPx);
    if (named.some(([from, to]) => nameX < to && nameX + roomPx > from)) continue;
    named.push([nameX, nameX + roomPx]);
    svg.append(text(name, nameX, box.top + em, "start", `name ${tone}`));
  }

  let namedY = -Infinity;
  for (const { shape, tone, points, name } of series) {
    const d = unbroken(points).map((run) => SHAPES[shape](run, x, y)).join("");
    svg.append(node("path", { class: `${shape} ${tone}`, d }));
    const last = points.findLast(Boolean);
    if (!name || !last) continue;
    const wantedY = y(last[1]) + 0.35 * em;
    const crowded = Math.abs(wantedY - namedY) < em;
    namedY = crowded ? namedY + (wantedY < namedY ? -em : em) : wantedY;
    svg.append(text(name, box.right + 0.4 * em, namedY, "start", `name ${tone}`));
  }
}

const CROSS = "m-2.5,-2.5l5,5m0,-5l-5,5";
// The letters of the beat classes, as strokes, so that hundreds of them are one path.
const LETTERS = {
  S: "m2.5,-3.5h-5v3.5h5v3.5h-5",
  V: "m-3,-3.5l3,7l3,-7",
  P: "m-2,3.5v-7h4v3.5h-4",
};
const stamps = (stroke) => (run, x, y) => run.map(([a, b]) => `M${x(a)},${y(b)}${stroke}`).join("");
const SHAPES = {
  ...Object.fromEntries(Object.entries(LETTERS).map(([name, stroke]) => [name, stamps(stroke)])),
  line: (run, x, y) => `M${run.map(([a, b]) => `${x(a)},${y(b)}`).join("L")}h0.1`,
  dots: stamps("h0.1"),
  crosses: stamps(CROSS),
  band(run, x, y) {
    const edge = (sign) => run.map(([a, b, spread]) => `${x(a)},${y(b + sign * spread)}`);
    return `M${[...edge(1), ...edge(-1).reverse()].join("L")}z`;
  },
};

function unbroken(points) {
  const runs = [[]];
  for (const point of points) point ? runs.at(-1).push(point) : runs.push([]);
  return runs.filter((run) => run.length);
}

function valueAxis(values, leastRange) {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  const padding = Math.max(leastRange - (high - low), 0) / 2;
  [low, high] = [low >= 0 ? Math.max(low - padding, 0) : low - padding, high + padding];
  const rough = (high - low) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  const digits = Math.min(Math.max(Math.ceil(-Math.log10(step)), 0), 6);
  const ticks = Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
  return {
    share: (value) => (value / step - first) / (last - first),
    ticks: ticks.map((value) => [value, fixed(value, digits)]),
  };
}

function timeAxis(spanS, mostTicks) {
  const stepS = TIME_STEPS_S.find((step) => spanS / step <= mostTicks) ?? spanS;
  const name = (s) => (s === 0 ? "now" : stepS < 60 ? `−${s} s` : `−${Math.round(s / 60)} min`);
  const ticks = Array.from({ length: Math.floor(spanS / stepS) + 1 }, (_, index) => index * stepS);
  return { share: (agoS) => 1 - agoS / spanS, ticks: ticks.map((s) => [s, name(s)]) };
}

function round(value) {
  return Math.round(value * 10) / 10;
}

function node(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

function text(content, x, y, anchor, className = "") {
  const made = node("text", { x, y, "text-anchor": anchor, class: className });
  made.textContent = content;
  return made;
}
