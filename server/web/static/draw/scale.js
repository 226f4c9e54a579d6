import { PX_PER_MM } from "./canvas.js";

export const GAINS_MM_PER_MV = [2.5, 5, 10, 20, 40];

/**
 * Follows how large each lead is. A measure is kept until the lead has clearly outgrown it or
 * shrunk, so that a trace does not keep changing its size or place.
 */
export class Extents {
  #kept = new Map();

  of(signal, lead) {
    const [low, high] = signal.extent(lead, 10);
    const kept = this.#kept.get(signal.leads[lead]);
    const growth = kept ? (high - low) / (kept[1] - kept[0]) : Infinity;
    if (!(growth > 0.6 && growth < 1.35)) this.#kept.set(signal.leads[lead], [low, high]);
    return this.#kept.get(signal.leads[lead]);
  }
}

/** The largest standard gain at which so many millivolts fit so many pixels. */
export function fittingGain(sizeMv, roomPx) {
  // A flat lead is not blown up until its noise looks like a rhythm.
  const fits = (gain) => Math.max(sizeMv, 0.8) * gain * PX_PER_MM <= roomPx;
  return GAINS_MM_PER_MV.findLast(fits) ?? GAINS_MM_PER_MV[0];
}

/** Centres a lead in its lane. Without a unit (`gain` null), it is scaled to fill the lane. */
export function placeLane(signal, lead, [low, high], middle, roomPx, gain) {
  const pxPerUnit = gain === null ? (0.75 * roomPx) / (high - low || 1) : gain * PX_PER_MM;
  const shift = Math.max(Math.min(((low + high) / 2) * pxPerUnit, 0.3 * roomPx), -0.3 * roomPx);
  return { name: signal.leads[lead], lead, middle, zero: Math.round(middle + shift), pxPerUnit };
}
