import { toneOf } from "../data/rhythm.js";
import { words } from "../format.js";
import { colour } from "./canvas.js";

/** Height of the strip above the leads that holds the fused beats. */
export const STRIP_PX = 26;
/** No mark reaches further than this from its time. */
export const REACH_PX = { left: 8, right: 110 };

/** The style sheet's colour for each class of beat that is drawn as its letter in a chart. */
export const CLASS_TONES = new Map([["S", "medium"], ["V", "urgent"], ["P", "low"]]);

/** Draws marks from `fromS` to `toS`. Live and exact differ in shape and colour. */
export function drawMarks(context, record, layout, fromS, toS, xOf) {
  const within = (type) => record.all(type).filter((e) => e.time_s >= fromS && e.time_s <= toS);
  const labels = new Map(within("interval").map((interval) => [interval.time_s, interval]));
  for (const beat of within("beat")) {
    const x = xOf(beat.time_s);
    if (beat.lead !== "fused") drawLeadBeat(context, record.signal, layout, beat, x);
    else if (beat.pass === "live") drawLiveBeat(context, x);
    else drawExactBeat(context, layout, beat, labels.get(beat.time_s), x);
  }
  for (const episode of record.all("episode")) {
    const endS = Math.min(episode.end_s ?? toS, toS);
    if (episode.start_s > toS || endS < fromS) continue;
    const left = xOf(Math.max(episode.start_s, fromS));
    context.fillStyle = colour(toneOf(episode.kind));
    context.fillRect(left, STRIP_PX, xOf(endS) - left, 3);
    if (episode.start_s < fromS) continue;
    context.fillText(words(episode.kind), left, STRIP_PX + 15, REACH_PX.right - 8);
  }
  for (const marker of within("marker")) {
    const x = xOf(marker.time_s);
    context.fillStyle = colour("second");
    context.fillRect(x, STRIP_PX, 1.5, layout.height);
    const label = marker.label.length > 18 ? `${marker.label.slice(0, 17)}…` : marker.label;
    context.fillText(label, x + 5, STRIP_PX + 28, REACH_PX.right - 8);
  }
}

function drawLiveBeat(context, x) {
  context.strokeStyle = colour("live");
  context.lineWidth = 1.2;
  context.stroke(new Path2D(`M${x - 4},3h8l-4,7z`));
}

/** A ring until the beat's class is known; then a dot if it is normal, and otherwise its letter. */
function drawExactBeat(context, layout, beat, interval, x) {
  // The host of an older release tells only whether a beat is ectopic.
  const name = interval?.beat_class ?? (interval?.ectopic_beat ? "E" : "N");
  if (!interval) ring(context, x, 18, 2.8);
  else if (name === "N") dot(context, x, 18, 3.2);
  else {
    context.save();
    // The peak of a tall beat may reach up here.
    context.clearRect(x - 6, 11, 12, 14);
    context.font = "bold 14px system-ui, sans-serif";
    context.textAlign = "center";
    context.fillStyle = colour(CLASS_TONES.get(name) ?? "text");
    context.fillText(name, x, 23, 2 * REACH_PX.left);
    context.restore();
  }
  // The number must end before the next beat.
  const number = beat.rr_ms?.toFixed(0);
  if (!number || (beat.rr_ms / 1000) * layout.pxPerS < 14 + 8 * number.length) return;
  context.fillStyle = colour("exact");
  context.fillText(number, x + 7, 22);
}

function drawLeadBeat(context, signal, layout, beat, x) {
  const lane = layout.lanes.find((lane) => lane.name === beat.lead);
  const index = signal.indexAt(beat.time_s - signal.stepS / 2);
  if (!lane || beat.pass !== "exact" || index === 0 || index >= signal.length) return;
  dot(context, x, lane.zero - signal.valueAt(lane.lead, index) * lane.pxPerUnit, 2.3);
}

function ring(context, x, y, radius) {
  context.strokeStyle = colour("exact");
  context.lineWidth = 1.2;
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.stroke();
}

function dot(context, x, y, radius) {
  context.fillStyle = colour("exact");
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
}
