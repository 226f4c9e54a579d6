const FULL_NAMES = new Map([
  ["af", "Atrial fibrillation"],
  ["vt", "Ventricular tachycardia"],
  ["vf", "Ventricular fibrillation"],
]);
const URGENT = ["vf", "vt", "asystole"];
// How many times faster than for a person the traces are drawn at first.
const PACES = new Map([["rabbit", 2], ["rat", 4], ["mouse", 4]]);

/** The name of a rhythm in full, or undefined if it is no abbreviation. */
export function fullName(kind) {
  return FULL_NAMES.get(kind);
}

/** The style sheet's colour for a rhythm. */
export function toneOf(kind) {
  return URGENT.includes(kind) ? "urgent" : "rhythm";
}

export function paceOf(status) {
  return PACES.get(status.subject) ?? 1;
}

/**
 * Why no rate, RR, HRV or QT may be shown, or null.
 * The status comes a moment after the quality, and older hosts do not withhold their rate at all.
 */
export function whyNoNumbers(status, quality) {
  const alarmed = (kind) => status.alarms.some((alarm) => alarm.kind === kind);
  if (status.rhythm === "vf" || alarmed("vf")) return "Not shown in VF";
  if (quality?.vf_suspected) return "Not shown while the waves look like VF";
  if (quality?.usable === false) return "Not shown: the signal is unusable";
  return null;
}
