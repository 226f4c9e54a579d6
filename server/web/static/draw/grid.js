import { colour, prepare, PX_PER_MM, snap } from "./canvas.js";

/** Room at the left for the leads' names and the calibration pulse: three large squares. */
export const GUTTER_PX = 15 * PX_PER_MM;

/** Draws ECG paper of 1 and 5 mm squares, with each lane's name and a 1 mV bar if `pxPerMv`. */
export function drawGrid(canvas, width, height, lanes, pxPerMv) {
  const context = prepare(canvas, width, height);
  const hair = 1 / devicePixelRatio;
  for (const [mm, name] of [[1, "grid-fine"], [5, "grid-bold"]]) {
    context.fillStyle = colour(name);
    const step = mm * PX_PER_MM;
    for (let x = GUTTER_PX; x < width; x += step) context.fillRect(snap(x), 0, hair, height);
    for (let y = 0; y < height; y += step) context.fillRect(GUTTER_PX, snap(y), width, hair);
  }
  context.font = "600 14px system-ui, sans-serif";
  context.textBaseline = "middle";
  context.fillStyle = colour("text");
  for (const lane of lanes) context.fillText(shortened(lane.name), 6, lane.zero, GUTTER_PX - 16);
  if (!pxPerMv || !lanes.length) return;

  const [x, y] = [snap(GUTTER_PX - 5) - 0.5, Math.min(lanes.at(-1).zero + pxPerMv / 2, height - 4)];
  context.strokeStyle = colour("muted");
  context.stroke(new Path2D(`M${x - 3},${y}h6m-3,0v${-pxPerMv}m-3,0h6`));
}

function shortened(name) {
  return name.length > 8 ? `${name.slice(0, 3)}…${name.slice(-4)}` : name;
}
