import { colour, prepare, snap } from "./canvas.js";
import { drawMarks, REACH_PX } from "./marks.js";

const ERASER_PX = 22;

/**
 * Traces that stand still while a head writes over them from left to right.
 *
 * Only the strip that the head has passed is painted in each frame, so a ward of them is cheap.
 * The layout is `{ width, height, left, pxPerS, lineWidth, lanes }`, and each lane is
 * `{ name, lead, zero, pxPerUnit }`: the lead's index in the signal, and its place and scale.
 */
export class Sweep {
  #canvas;
  #context;
  #layout;
  #signal;
  #generation;
  #headS = -Infinity;

  constructor(canvas) {
    this.#canvas = canvas;
  }

  setLayout(layout) {
    this.#layout = layout;
    this.#context = prepare(this.#canvas, layout.width, layout.height);
    this.#signal = null;
  }

  /** Brings the picture up to `headS`, and paints in the marks at `newMarksS`. */
  draw(record, headS, newMarksS) {
    const { signal } = record;
    if (!this.#layout?.lanes.every((lane) => signal.leads[lane.lead] === lane.name)) return;
    const { width, height, left, pxPerS } = this.#layout;
    const spanS = (width - left) / pxPerS;
    const eraserS = Math.min(ERASER_PX, width / 20) / pxPerS;
    if (!(spanS > 2 * eraserS)) return;

    const oldestS = headS - spanS + eraserS;
    const paint = (fromS, toS) => {
      this.#eachTurn(Math.max(fromS, oldestS), Math.min(toS, headS), spanS, (...strip) => {
        this.#paint(record, ...strip);
      });
    };
    if (signal !== this.#signal || signal.generation !== this.#generation || headS < this.#headS) {
      this.#context.clearRect(0, 0, width, height);
      [this.#signal, this.#generation, this.#headS] = [signal, signal.generation, -Infinity];
    }
    if (headS > this.#headS) {
      // A little back, since the last stroke was drawn before the point after it had come.
      paint(this.#headS - 3 / pxPerS, headS);
      this.#eachTurn(headS, headS + eraserS, spanS, (fromS, toS, xOf) => {
        this.#context.clearRect(snap(xOf(fromS)), 0, snap(xOf(toS)) - snap(xOf(fromS)), height);
      });
    }
    this.#headS = headS;
    if (!newMarksS.length) return;
    paint(
      Math.min(...newMarksS) - REACH_PX.left / pxPerS,
      Math.max(...newMarksS) + REACH_PX.right / pxPerS,
    );
  }

  /** Splits a stretch of time where the head returns to the left. */
  #eachTurn(fromS, toS, spanS, visit) {
    const { left, pxPerS } = this.#layout;
    const first = Math.floor(fromS / spanS);
    for (const turn of [first, first + 1]) {
      const [startS, endS] = [Math.max(fromS, turn * spanS), Math.min(toS, (turn + 1) * spanS)];
      if (startS < endS) visit(startS, endS, (timeS) => left + (timeS - turn * spanS) * pxPerS);
    }
  }

  #paint(record, fromS, toS, xOf) {
    const context = this.#context;
    const { height, pxPerS, lanes, lineWidth } = this.#layout;
    const { signal } = record;
    const strip = [snap(xOf(fromS)), 0, snap(xOf(toS)) - snap(xOf(fromS)), height];
    context.save();
    context.beginPath();
    context.rect(...strip);
    context.clip();
    context.clearRect(...strip);

    const first = Math.max(signal.indexAt(fromS - 3 / pxPerS) - 1, 0);
    const end = Math.min(signal.indexAt(toS + 3 / pxPerS) + 1, signal.length);
    context.strokeStyle = colour("trace");
    context.lineWidth = lineWidth;
    for (const lane of lanes) {
      context.beginPath();
      let lastS = -Infinity;
      for (let index = first; index < end; index++) {
        const [timeS, value] = [signal.timeAt(index), signal.valueAt(lane.lead, index)];
        if (Number.isNaN(value)) continue;
        const y = Math.min(Math.max(lane.zero - value * lane.pxPerUnit, 1), height - 1);
        // A gap stays a gap.
        if (timeS - lastS > 1.9 * signal.stepS) context.moveTo(xOf(timeS), y);
        else context.lineTo(xOf(timeS), y);
        lastS = timeS;
      }
      context.stroke();
    }
    const [beforeS, afterS] = [REACH_PX.right / pxPerS, REACH_PX.left / pxPerS];
    drawMarks(context, record, this.#layout, fromS - beforeS, toS + afterS, xOf);
    context.restore();
  }
}
