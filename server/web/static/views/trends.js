import { toneOf } from "../data/rhythm.js";
import { drawChart } from "../draw/chart.js";
import { CLASS_TONES } from "../draw/marks.js";
import { words } from "../format.js";

const BEAT_SPANS_S = [60, 80, 120, 300];
// Of the episodes, these change what HRV means.
const UNLIKE_SINUS = ["af", "vf"];
// A longer pause would flatten the rest of the tachogram.
const LONGEST_SHOWN_MS = 3000;
const HRV_SPANS_S = [120, 300, 420, 600, 900, 1200, 1800, 2700, 3600];
const HRV_SERIES = [
  { key: "sdnn", name: "SDNN", tone: "first" },
  { key: "rmssd", name: "rMSSD", tone: "second" },
];

/** The charts under the traces. Time runs back from `nowS`. */
export function showTrends(parts, record, nowS) {
  const stretches = record.all("episode").map(({ kind, start_s: startS, end_s: endS }) => {
    const [fromS, toS] = [nowS - startS, nowS - (endS ?? nowS)];
    return { kind, name: words(kind), tone: toneOf(kind), fromS, toS };
  });
  // What reaches into VF is neither a pause nor a cycle of the heart.
  const inVf = stretches.filter(({ kind }) => kind === "vf");
  const intervals = record.all("interval").filter(({ time_s: timeS, rr_ms: rrMs }) => {
    const touches = ({ fromS, toS }) => nowS - timeS < fromS && nowS - timeS + rrMs / 1000 > toS;
    return rrMs != null && !inVf.some(touches);
  });
  showIntervals(parts, stretches, ...recent(intervals, nowS, BEAT_SPANS_S));
  const unlikeSinus = stretches.filter(({ kind }) => UNLIKE_SINUS.includes(kind));
  showHrvTrend(parts, unlikeSinus, ...recent(record.all("hrv"), nowS, HRV_SPANS_S));
  const measured = record.all("repolarisation");
  parts.qtTrends.hidden = !measured.length;
  if (measured.length) showRepolarisation(parts, ...recent(measured, nowS, BEAT_SPANS_S));
}

/** Gives the events in the shortest span that holds them, each with its age, and that span. */
function recent(events, nowS, spansS) {
  const oldestS = nowS - (events[0]?.time_s ?? nowS);
  const spanS = spansS.find((span) => span >= oldestS) ?? spansS.at(-1);
  const aged = events.map((event) => ({ ...event, agoS: Math.max(nowS - event.time_s, 0) }));
  return [aged.filter((event) => event.agoS <= spanS), spanS];
}

function showIntervals(parts, stretches, intervals, spanS) {
  const classed = new Map([...CLASS_TONES.keys()].map((name) => [name, []]));
  const [line, odd, pairs, oddPairs] = [[], [], [], []];
  intervals.forEach((interval, index) => {
    const before = intervals[index - 1];
    // Neither a line nor a pair may span a gap.
    const openedS = interval.time_s - interval.rr_ms / 1000;
    const follows = before && Math.abs(openedS - before.time_s) < 0.05;
    const normal = interval.label === "normal";
    if (!follows || !normal) line.push(null);
    const point = [interval.agoS, Math.min(interval.rr_ms, LONGEST_SHOWN_MS)];
    if (normal) line.push(point);
    if (classed.has(interval.beat_class)) classed.get(interval.beat_class).push(point);
    else if (!normal) odd.push(point);
    if (!follows) return;
    (normal && before.label === "normal" ? pairs : oddPairs).push([before.rr_ms, interval.rr_ms]);
  });
  // One long pause would shrink the Poincaré cloud to a dot; the tachogram still shows it.
  const normals = line.filter(Boolean).map(([, rrMs]) => rrMs);
  const most = normals.length ? 2 * Math.max(...normals) : Infinity;
  const nearPairs = oddPairs.filter((pair) => Math.max(...pair) < most);
  // 100 ms for a person, and less for a faster heart.
  const leastRange = Math.min(Math.max(...normals, 100) / 6, 100);
  const shared = { leastRange, empty: "No intervals yet" };
  drawChart(parts.tachogram, {
    ...shared,
    label: "RR intervals over time",
    spanS,
    stretches,
    series: [
      { shape: "line", tone: "beats", points: line },
      { shape: "crosses", tone: "odd", points: odd },
      ...[...classed].map(([name, points]) => ({ shape: name, tone: CLASS_TONES.get(name), points })),
    ],
  });
  drawChart(parts.poincare, {
    ...shared,
    label: "Each RR interval against the one before",
    series: [
      { shape: "dots", tone: "beats", points: pairs },
      { shape: "crosses", tone: "odd", points: nearPairs },
    ],
  });
}

function showHrvTrend(parts, stretches, windows, spanS) {
  const series = HRV_SERIES.flatMap(({ key, name, tone }) => {
    const points = windows.map((hrv) => {
      const value = hrv[`${key}_ms`];
      return value == null ? null : [hrv.agoS, value, hrv[`${key}_spread_ms`] ?? 0];
    });
    return [{ shape: "band", tone, points }, { shape: "line", tone, points, name }];
  });
  const corrected = windows.filter((hrv) => hrv.heavily_corrected && hrv.rmssd_ms != null);
  const crosses = corrected.map((hrv) => [hrv.agoS, hrv.rmssd_ms]);
  series.push({ shape: "crosses", tone: "odd", points: crosses });
  const label = "SDNN and rMSSD over time, with their spread across leads";
  const empty = windows.length ? "Withheld so far" : "No HRV yet";
  drawChart(parts.hrvTrend, { label, series, spanS, stretches, leastRange: 10, empty });
}

function showRepolarisation(parts, beats, spanS) {
  const points = (field) => {
    const known = (beat) => beat.normal && beat[field] != null;
    return beats.map((beat) => (known(beat) ? [beat.agoS, beat[field]] : null));
  };
  const shared = { spanS, empty: "Not measurable at present" };
  drawChart(parts.qtTrend, {
    ...shared,
    label: "QT and QTc over time",
    leastRange: 40,
    series: [
      { shape: "line", tone: "first", points: points("qt_ms"), name: "QT" },
      { shape: "dots", tone: "second", points: points("qtc_fridericia_ms"), name: "QTc" },
    ],
  });
  drawChart(parts.cosrtTrend, {
    ...shared,
    label: "cosRT over time",
    leastRange: 0.2,
    series: [{ shape: "dots", tone: "second", points: points("cosrt") }],
  });
}
