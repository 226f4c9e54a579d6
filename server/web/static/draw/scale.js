import { now } from "../data/clock.js";
import { PX_PER_MM } from "./canvas.js";

export const GAINS_MM_PER_MV = [2.5, 5, 10, 20, 40];

// A flat lead is not blown up until its noise looks like a rhythm.
const LEAST_SIZE_MV = 0.9;
const MEASURED_S = 10;
const HOLD_S = 5;

/**
 * Follows how large each lead is. A measure is kept for a while, and then until the lead has
 * clearly outgrown it or shrunk, so that a trace does not keep changing its size or place.
 */
export class Extents {
  #kept = new Map();

  of(signal, lead) {
    const kept = this.#kept.get(signal.leads[lead]);
    if (kept && now() < kept.until) return kept.extent;
    const [low, high] = signal.extent(lead, MEASURED_S);
    const growth = kept ? (high - low) / (kept.extent[1] - kept.extent[0]) : Infinity;
    const extent = growth > 0.6 && growth < 1.35 ? kept.extent : [low, high];
    // The first seconds of a signal may not have shown a beat yet.
    const settled = signal.length * signal.stepS > 3;
    this.#kept.set(signal.leads[lead], { extent, until: settled ? now() + HOLD_S : 0 });
    return extent;
  }
}

/** The room that each lead asks for. One wild lead must not squeeze the others flat. */
export function sizesOf(extents, calibrated) {
  if (!calibrated) return extents.map(() => 1);
  const sizes = extents.map(([low, high]) => Math.max(high - low, LEAST_SIZE_MV));
  const median = [...sizes].sort((a, b) => a - b)[sizes.length >> 1];
  return sizes.map((size) => Math.min(size, 4 * median));
}

/** The largest standard gain at which so many millivolts fit so many pixels. */
export function fittingGain(sizeMv, roomPx) {
  const fits = (gain) => sizeMv * gain * PX_PER_MM <= roomPx;
  return GAINS_MM_PER_MV.findLast(fits) ?? GAINS_MM_PER_MV[0];
}

/** Centres a lead in its lane. Without a unit (`gain` null), it is scaled to fill the lane. */
export function placeLane(signal, lead, [low, high], top, roomPx, gain) {
  const pxPerUnit = gain === null ? (0.75 * roomPx) / (high - low || 1) : gain * PX_PER_MM;
  const shift = Math.max(Math.min(((low + high) / 2) * pxPerUnit, 0.35 * roomPx), -0.35 * roomPx);
  return { name: signal.leads[lead], lead, zero: Math.round(top + roomPx / 2 + shift), pxPerUnit };
}
