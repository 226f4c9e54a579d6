// What tiles, the bed view and the header show alike. No sign relies on colour alone.

import { fullName, toneOf } from "../data/rhythm.js";
import { element, setAttribute, setChildren, setText } from "../dom.js";
import { fixed, UNKNOWN, words } from "../format.js";

const BANGS = { high: "!!!", medium: "!!", low: "!" };

export function alarmTitle(alarm) {
  return `${BANGS[alarm.priority]} ${words(alarm.kind)}${alarm.isNew ? "" : " ✓"}`;
}

/** Styles a node for the first of a bed's alarms, as new if any of them is. */
export function showAlarms(node, alarms) {
  setAttribute(node, "data-priority", alarms[0]?.priority);
  node.toggleAttribute("data-new", alarms.some((alarm) => alarm.isNew));
}

export function showRate(node, status, alarms, shown) {
  const rate = shown ? (status.hr_bpm ?? null) : null;
  const digits = rate === null ? `${UNKNOWN} ${UNKNOWN}` : fixed(rate);
  setChildren(node, [element("span", digits.length < 3 ? "short" : "", digits)]);
  setAttribute(node, "data-priority", alarms.find((alarm) => !alarm.technical)?.priority);
  // VT is not green even if its alarm is turned off.
  setAttribute(node, "data-tone", shown && toneOf(status.rhythm) === "urgent" ? "urgent" : null);
}

/** Names the rhythm: in full where there is room, and otherwise as its abbreviation. */
export function showRhythm(node, { rhythm }, live, inFull) {
  const kind = live ? rhythm : null;
  setText(node, kind ? (inFull && fullName(kind)) || words(kind) : "");
  setAttribute(node, "data-tone", kind && toneOf(kind));
}

export function showQuality(node, status, quality, live) {
  // Quality is judged by beats. "Unusable" beside VF would make it pass for an artefact.
  if (!live || quality?.quality == null || status.rhythm === "vf") return setChildren(node, []);
  const level = quality.usable !== false ? 1 + (quality.quality >= 0.5) + (quality.quality >= 0.8) : 0;
  const bars = [1, 2, 3].map((bar) => element("i", bar <= level ? "on" : ""));
  const sign = element("span", "quality", ...bars, ["Unusable", "Poor", "Fair", "Good"][level]);
  sign.title = "Signal quality";
  setChildren(node, [sign]);
}

/** Says why a bed has a trace but no rate yet, at the first start after installing. */
export function showCompiling(node, { compiled_percent: percent = null }) {
  node.hidden = percent === null;
  node.style.setProperty("--done", `${percent ?? 0}%`);
  setText(node, node.hidden ? "" : `First start: compiling, ${percent} %. No rate or alarms yet.`);
}

/** Greys out and covers whatever is not live. */
export function showCondition(parts, condition) {
  setAttribute(parts.root, "data-live", condition.live);
  parts.veil.hidden = condition.live;
  setText(parts.veilTitle, condition.title);
  if (parts.veilDetail) setText(parts.veilDetail, condition.detail);
}
