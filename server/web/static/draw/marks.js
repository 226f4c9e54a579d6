import { colour } from "./canvas.js";

/** Height of the strip above the leads that holds the fused beats. */
export const STRIP_PX = 26;
/** No mark reaches further than this from its time. */
export const REACH_PX = { left: 8, right: 110 };

/** Draws beats and markers from `fromS` to `toS`. Live and exact differ in shape and colour. */
export function drawMarks(context, record, layout, fromS, toS, xOf) {
  const within = (type) => record.all(type).filter((e) => e.time_s >= fromS && e.time_s <= toS);
  const labels = new Map(within("interval").map((interval) => [interval.time_s, interval]));
  for (const beat of within("beat")) {
    const x = xOf(beat.time_s);
    if (beat.lead !== "fused") drawLeadBeat(context, record.signal, layout, beat, x);
    else if (beat.pass === "live") drawLiveBeat(context, x);
    else drawExactBeat(context, layout, beat, labels.get(beat.time_s), x);
  }
  for (const marker of within("marker")) {
    const x = xOf(marker.time_s);
    context.fillStyle = colour("second");
    context.fillRect(x, STRIP_PX, 1.5, layout.height);
    const label = marker.label.length > 18 ? `${marker.label.slice(0, 17)}…` : marker.label;
    context.fillText(label, x + 5, STRIP_PX + 12, REACH_PX.right - 8);
  }
}

function drawLiveBeat(context, x) {
  context.strokeStyle = colour("live");
  context.lineWidth = 1.2;
  context.stroke(new Path2D(`M${x - 4},3h8l-4,7z`));
}

function drawExactBeat(context, layout, beat, interval, x) {
  dot(context, x, 18, 3.2);
  // The number must end before the next beat.
  if (beat.rr_ms === null || (beat.rr_ms / 1000) * layout.pxPerS < 40) return;
  context.fillText(beat.rr_ms.toFixed(0), x + 7, 22);
  if (!interval?.ectopic_beat) return;
  context.fillStyle = colour("text");
  context.fillText("ectopic", x + 7, 10);
}

function drawLeadBeat(context, signal, layout, beat, x) {
  const lane = layout.lanes.find((lane) => lane.name === beat.lead);
  const index = signal.indexAt(beat.time_s - signal.stepS / 2);
  if (!lane || beat.pass !== "exact" || index === 0 || index >= signal.length) return;
  dot(context, x, lane.zero - signal.valueAt(lane.lead, index) * lane.pxPerUnit, 2.3);
}

function dot(context, x, y, radius) {
  context.fillStyle = colour("exact");
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
}
