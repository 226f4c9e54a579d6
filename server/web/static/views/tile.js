import { Record } from "../data/record.js";
import { paceOf, whyNoNumbers } from "../data/rhythm.js";
import { fromTemplate, setAttribute, setText } from "../dom.js";
import { PX_PER_MM } from "../draw/canvas.js";
import { Extents, fittingGain, placeLane, sizesOf } from "../draw/scale.js";
import { Sweep } from "../draw/sweep.js";
import { bedAddress } from "../format.js";
import { RateTrend } from "./pulse.js";
import {
  alarmTitle,
  showAlarms,
  showCompiling,
  showCondition,
  showQuality,
  showRate,
  showRhythm,
} from "./signs.js";

/** One bed in the overview. */
export class Tile {
  record = new Record(4096);
  #parts = fromTemplate("tile");
  #sweep = new Sweep(this.#parts.canvas);
  #extents = new Extents();
  #rateTrend = new RateTrend();
  #layoutKey = "";
  #speed = 1;
  #pace = 1;

  constructor(name, acknowledge) {
    this.root = this.#parts.root;
    this.root.dataset.bed = name;
    this.#parts.name.textContent = this.#parts.name.title = name;
    this.#parts.name.href = bedAddress(name);
    this.#parts.acknowledge.onclick = acknowledge;
    for (const label of ["title", "aria-label"]) {
      setAttribute(this.#parts.acknowledge, label, `Acknowledge the alarms of ${name}`);
    }
  }

  refresh(status, alarms, condition) {
    const parts = this.#parts;
    this.#speed = status.speed;
    this.#pace = paceOf(status);
    this.record.signal.calibrated = status.calibrated ?? false;
    showCondition(parts, condition);
    showCompiling(parts.compiling, status);
    showAlarms(this.root, alarms);
    const more = alarms.length > 1 ? ` +${alarms.length - 1}` : "";
    setText(parts.alarm, alarms.length ? alarmTitle(alarms[0]) + more : "");
    parts.acknowledge.hidden = !alarms.some((alarm) => alarm.isNew);
    const { active, file, problem } = status.recording;
    parts.recording.hidden = !(active && file && !problem);
    const quality = this.record.latest("quality");
    showRate(parts.rate, status, alarms, condition.live && !whyNoNumbers(status, quality));
    showRhythm(parts.rhythm, status, condition.live, false);
    showQuality(parts.quality, status, quality, condition.live);
    parts.rateTrend.hidden = !status.beats_only;
    if (!status.beats_only) return;
    setText(parts.lead, "Beats only · heart rate");
    this.#rateTrend.show(parts.rateTrend, status);
  }

  /** The size of the trace. It is read for all tiles before any changes, to lay out only once. */
  measure() {
    return [this.#parts.canvas.clientWidth, this.#parts.canvas.clientHeight];
  }

  arrange([width, height]) {
    const { signal } = this.record;
    if (!signal.leads.length) return;
    const extent = this.#extents.of(signal, 0);
    const gain = signal.calibrated ? fittingGain(sizesOf([extent], true)[0], 0.95 * height) : null;
    const layout = {
      width,
      height,
      left: 0,
      // A small tile is slowed to show four seconds, and a large one hastened to show ten.
      pxPerS: this.#pace * Math.max(Math.min(25 * PX_PER_MM, width / 4), width / 10),
      lineWidth: Math.min(Math.max(height / 80, 1.3), 3),
      lanes: [placeLane(signal, 0, extent, 0, height, gain)],
    };
    const key = JSON.stringify([layout, devicePixelRatio]);
    if (key !== this.#layoutKey) this.#sweep.setLayout(layout);
    this.#layoutKey = key;
    setText(this.#parts.lead, signal.leads[0]);
  }

  draw() {
    this.#sweep.draw(this.record, this.record.signal.advance(this.#speed), []);
  }
}
