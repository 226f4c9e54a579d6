import { whyNoNumbers } from "../data/rhythm.js";
import { element, setChildren, setText } from "../dom.js";
import { duration, fixed, UNKNOWN, words } from "../format.js";
import { SWITCHES } from "./controls.js";
import { showQuality, showRate, showRhythm } from "./signs.js";

// A number about one beat is withheld at this age. Exact beats are some seconds late.
const LIVE_BEAT_S = 4;
const EXACT_BEAT_S = 15;
const CLASS_COUNT_S = 60;
const WITHHELD = new Map([
  ["vf", "VF in the window"],
  ["no_signal", "no usable signal"],
  ["noise", "too much noise"],
  ["ectopy", "too many ectopic beats"],
  ["uncertain", "unsure which beats are normal"],
]);

/** The numbers beside the traces. */
export function showVitals(parts, record, status, alarms, live) {
  const quality = record.latest("quality");
  const why = whyNoNumbers(status, quality);
  const shown = live && !why;
  const recent = (event, limitS) => shown && event && status.time_s - event.time_s < limitS;
  showRate(parts.rate, status, alarms, shown);
  showRhythm(parts.rhythm, status, live, true);
  showQuality(parts.quality, status, quality, live);
  showLimits(parts, status.limits);
  const beat = record.all("beat").findLast((beat) => beat.lead === "fused" && beat.pass === "live");
  setText(parts.rr, `RR ${recent(beat, LIVE_BEAT_S) ? fixed(beat.rr_ms) : UNKNOWN} ms`);
  showClasses(parts, record.all("interval").filter((beat) => recent(beat, CLASS_COUNT_S)));
  const stopped = status.rhythm === "asystole" ? "Not shown in asystole" : null;
  showHrv(parts, record.latest("hrv"), status, why ?? stopped);

  const measured = record.all("repolarisation");
  parts.repolarisation.hidden = !measured.length;
  showRepolarisation(parts, measured.filter((beat) => recent(beat, EXACT_BEAT_S)), why);
}

function showLimits(parts, limits) {
  setText(parts.limits, `Limits ${limits.low_bpm ?? UNKNOWN}–${limits.high_bpm ?? UNKNOWN}`);
  const off = SWITCHES.filter((kind) => limits[kind] === false).map(words);
  setText(parts.switchedOff, off.length ? `No alarm for ${off.join(", ")}` : "");
}

/** Counts the beats that are not normal. Their marks come too late for a narrow trace. */
function showClasses(parts, intervals) {
  const counts = new Map();
  for (const { beat_class: name } of intervals) {
    if (name && name !== "N") counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  const list = [...counts].sort().map(([name, count]) => `${count} ${name}`);
  setText(parts.classes, list.length ? `Last minute: ${list.join(", ")}` : "");
}

function showHrv(parts, latest, status, why) {
  const hrv = why ? null : latest;
  const spread = (ms) => (ms == null ? "" : `±${fixed(ms, 1)}`);
  // A mouse's deviations are a few milliseconds.
  const digits = hrv?.sd2_ms < 20 ? 1 : 0;
  setChildren(parts.hrv, [
    figure("SDNN, ms", fixed(hrv?.sdnn_ms, 1), spread(hrv?.sdnn_spread_ms)),
    figure("rMSSD, ms", fixed(hrv?.rmssd_ms, 1), spread(hrv?.rmssd_spread_ms)),
    figure("SD1 / SD2, ms", `${fixed(hrv?.sd1_ms, digits)} / ${fixed(hrv?.sd2_ms, digits)}`),
    figure("LF/HF", fixed(hrv?.lf_hf, 2)),
  ]);
  const cautions = why ? [why] : cautionsOf(hrv, status);
  setText(parts.hrvCaution, cautions.filter(Boolean).join(" · "));
  parts.hrv.toggleAttribute("data-doubtful", cautions.some(Boolean));
  if (!hrv) {
    setText(parts.hrvWindow, why ? "" : "waiting for beats");
    return setText(parts.hrvNote, "");
  }
  const filling = hrv.complete === false ? ", still filling" : "";
  setText(parts.hrvWindow, hrv.window_s == null ? "" : `last ${duration(hrv.window_s)}${filling}`);
  const { lf, hf } = status.hrv_bands_hz ?? {};
  const notes = [
    hrv.sdnn_spread_ms != null && "± is across leads",
    `${fixed(hrv.excluded_percent)} % of RR left out`,
    lf && hf && `LF\u00a0${lf.join("–")}, HF\u00a0${hf.join("–")}\u00a0Hz`,
  ];
  setText(parts.hrvNote, notes.filter(Boolean).join(" · "));
}

/** What changes the meaning of the indices. AF shows at once, and as long as it is in the window. */
function cautionsOf(hrv, status) {
  if (!hrv) return [];
  let rhythm = status.rhythm === "af" ? "AF" : hrv.irregular && "Irregular rhythm";
  if (hrv.af_percent > 0) rhythm = `AF for ${fixed(Math.max(hrv.af_percent, 1))} % of the time`;
  if (hrv.withheld) return [rhythm, `Withheld: ${WITHHELD.get(hrv.withheld) ?? hrv.withheld}`];
  return [rhythm, hrv.heavily_corrected && "Heavily corrected"];
}

/** Shows medians, since a number that changes with every beat cannot be read. */
function showRepolarisation(parts, beats, withheld) {
  const median = (field) => {
    const values = beats.filter((beat) => beat.normal && beat[field] != null);
    return values.map((beat) => beat[field]).sort((a, b) => a - b)[values.length >> 1];
  };
  const [qt, qtc, cosrt] = ["qt_ms", "qtc_fridericia_ms", "cosrt"].map(median);
  setChildren(parts.qt, [
    figure("QT, ms", fixed(qt)),
    figure("QTcF, ms", fixed(qtc)),
    figure("cosRT", fixed(cosrt, 2)),
  ]);
  const why = qt === undefined || cosrt === undefined ? beats.at(-1)?.unavailable : null;
  setText(parts.qtNote, withheld ?? why ?? "Medians of the last normal beats");
}

function figure(name, value, aside = "") {
  const number = element("dd", "", value, element("small", "", aside));
  return element("div", "", element("dt", "", name), number);
}
