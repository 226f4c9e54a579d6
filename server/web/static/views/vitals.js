import { element, setChildren, setText } from "../dom.js";
import { duration, fixed, UNKNOWN } from "../format.js";
import { showQuality, showRate } from "./signs.js";

// A number about one beat is withheld at this age. Exact beats are some seconds late.
const LIVE_BEAT_S = 4;
const EXACT_BEAT_S = 15;

/** The numbers beside the traces. */
export function showVitals(parts, record, status, alarms, live) {
  const recent = (event, limitS) => live && event && status.time_s - event.time_s < limitS;
  showRate(parts.rate, status, alarms, live);
  showQuality(parts.quality, record.latest("quality"), live);
  setText(parts.limits, `Limits ${status.limits.low_bpm}–${status.limits.high_bpm}`);
  const beat = record.all("beat").findLast((beat) => beat.lead === "fused" && beat.pass === "live");
  setText(parts.rr, `RR ${recent(beat, LIVE_BEAT_S) ? fixed(beat.rr_ms) : UNKNOWN} ms`);
  showHrv(parts, record.latest("hrv"));

  const measured = record.all("repolarisation");
  parts.repolarisation.hidden = !measured.length;
  showRepolarisation(parts, measured.filter((beat) => recent(beat, EXACT_BEAT_S)));
}

function showHrv(parts, hrv) {
  const spread = (ms) => (ms == null ? "" : `±${fixed(ms, 1)}`);
  setChildren(parts.hrv, [
    figure("SDNN, ms", fixed(hrv?.sdnn_ms, 1), spread(hrv?.sdnn_spread_ms)),
    figure("rMSSD, ms", fixed(hrv?.rmssd_ms, 1), spread(hrv?.rmssd_spread_ms)),
    figure("SD1 / SD2, ms", `${fixed(hrv?.sd1_ms)} / ${fixed(hrv?.sd2_ms)}`),
    figure("LF/HF", fixed(hrv?.lf_hf, 2)),
  ]);
  if (!hrv) {
    setText(parts.hrvWindow, "waiting for beats");
    return setText(parts.hrvNote, "");
  }
  const filling = hrv.complete ? "" : ", still filling";
  setText(parts.hrvWindow, `last ${duration(hrv.window_s)}${filling}`);
  const notes = [
    hrv.irregular && "Irregular rhythm",
    hrv.sdnn_spread_ms !== null && "± is across leads",
    `${fixed(hrv.excluded_percent)} % of RR left out`,
  ];
  setText(parts.hrvNote, notes.filter(Boolean).join(" · "));
}

/** Shows medians, since a number that changes with every beat cannot be read. */
function showRepolarisation(parts, beats) {
  const median = (field) => {
    const values = beats.filter((beat) => beat.normal && beat[field] !== null);
    return values.map((beat) => beat[field]).sort((a, b) => a - b)[values.length >> 1];
  };
  const [qt, qtc, cosrt] = ["qt_ms", "qtc_fridericia_ms", "cosrt"].map(median);
  setChildren(parts.qt, [
    figure("QT, ms", fixed(qt)),
    figure("QTcF, ms", fixed(qtc)),
    figure("cosRT", fixed(cosrt, 2)),
  ]);
  const why = qt === undefined || cosrt === undefined ? beats.at(-1)?.unavailable : null;
  setText(parts.qtNote, why ?? "Medians of the last normal beats");
}

function figure(name, value, aside = "") {
  const number = element("dd", "", value, element("small", "", aside));
  return element("div", "", element("dt", "", name), number);
}
