import { element, setChildren, setText } from "../dom.js";
import { PX_PER_MM } from "../draw/canvas.js";
import { drawGrid, GUTTER_PX } from "../draw/grid.js";
import { STRIP_PX } from "../draw/marks.js";
import { Extents, fittingGain, GAINS_MM_PER_MV, placeLane, sizesOf } from "../draw/scale.js";
import { Sweep } from "../draw/sweep.js";
import { clockTime } from "../format.js";

const SPEEDS_MM_PER_S = [6.25, 12.5, 25, 50, 100, 200];
const LEAST_LANE_PX = 46;
const LEAST_COLUMN_PX = 340;
const FOOT_PX = 6;

/** The leads of one bed on ECG paper, with the controls for them. */
export class Paper {
  #parts;
  #record;
  #frozen = null;
  #headS = 0;
  #pace = 1;
  #sweeps = [];
  #extents = new Extents();
  #layoutKey = "";

  constructor(parts, record) {
    this.#parts = parts;
    this.#record = record;
    const options = (values, unit) => values.map((value) => new Option(`${value} ${unit}`, value));
    parts.gain.append(new Option("Auto gain", ""), ...options(GAINS_MM_PER_MV, "mm/mV"));
    parts.speed.append(...options(SPEEDS_MM_PER_S, "mm/s"));
    parts.speed.value = 25;
    for (const control of [parts.leads, parts.gain, parts.speed]) {
      control.onchange = () => this.refresh();
    }
    parts.freeze.onclick = () => this.toggleFreeze();
  }

  /** Chooses a speed that suits a small animal's heart, once; the user may then change it. */
  setPace(pace) {
    if (pace !== this.#pace) this.#parts.speed.value = 25 * pace;
    this.#pace = pace;
  }

  /** Holds the traces still. Numbers and alarms stay live. */
  toggleFreeze() {
    const { freeze, frozen } = this.#parts;
    this.#frozen = this.#frozen ? null : this.#record.copy();
    freeze.setAttribute("aria-pressed", this.#frozen !== null);
    frozen.hidden = !this.#frozen;
    frozen.replaceChildren(element("span", "", `Frozen at ${clockTime(Date.now() / 1000)}`));
  }

  refresh() {
    const parts = this.#parts;
    const { signal } = this.#frozen ?? this.#record;
    if (!signal.leads.length) return;
    const choices = signal.leads.map((name, lead) => new Option(name, lead));
    setChildren(parts.leads, [new Option("All leads", ""), ...choices]);
    parts.gain.disabled = !signal.calibrated;
    const leads = parts.leads.value ? [Number(parts.leads.value)] : [...signal.leads.keys()];

    const { rows, height } = arrangement(leads.length, parts.paper);
    const roomPx = height - STRIP_PX - FOOT_PX;
    const extents = leads.map((lead) => this.#extents.of(signal, lead));
    const sizes = inColumns(sizesOf(extents, signal.calibrated), rows);
    // As on paper, one gain serves all leads. Where they touch, their peaks join into one line.
    const fitting = fittingGain(Math.max(...sizes.map(sum)), 0.95 * roomPx);
    const gain = signal.calibrated ? Number(parts.gain.value) || fitting : null;
    const lanes = sizes.map((column, index) => {
      // Each lead gets room by its size.
      const pxPerMv = roomPx / sum(column);
      return column.map((size, row) => {
        const [place, top] = [index * rows + row, STRIP_PX + sum(column.slice(0, row)) * pxPerMv];
        return placeLane(signal, leads[place], extents[place], top, size * pxPerMv, gain);
      });
    });

    const speed = Number(parts.speed.value);
    const vertical = gain === null ? "amplitude not calibrated" : `${gain} mm/mV · bar 1 mV`;
    setText(parts.scale, `${speed} mm/s · ${vertical}`);
    const key = JSON.stringify([lanes, height, speed, parts.columns.clientWidth, devicePixelRatio]);
    if (key === this.#layoutKey) return;
    this.#layoutKey = key;
    this.#build(height, lanes, speed, gain);
  }

  draw(speed) {
    const newMarksS = this.#record.newMarksS.splice(0);
    if (!this.#frozen) this.#headS = this.#record.signal.advance(speed);
    for (const sweep of this.#sweeps) {
      sweep.draw(this.#frozen ?? this.#record, this.#headS, this.#frozen ? [] : newMarksS);
    }
  }

  #build(height, lanes, speed, gain) {
    const holders = lanes.map(() => {
      const holder = element("div", "column", element("canvas"), element("canvas", "traces"));
      holder.style.height = `${height}px`;
      return holder;
    });
    this.#parts.columns.replaceChildren(...holders);
    // One width for all columns, so that their heads stay in step.
    const width = holders[0].clientWidth;
    this.#sweeps = holders.map((holder, column) => {
      const own = lanes[column];
      drawGrid(holder.firstChild, width, height, own, gain && gain * PX_PER_MM);
      const sweep = new Sweep(holder.lastChild);
      const [pxPerS, lineWidth] = [speed * PX_PER_MM, lanes[0].length > 3 ? 1.4 : 2];
      sweep.setLayout({ width, height, left: GUTTER_PX, pxPerS, lineWidth, lanes: own });
      sweep.draw(this.#frozen ?? this.#record, this.#headS, []);
      return sweep;
    });
  }
}

/** Leads that do not fit in one column go into more; if even those are too few, they scroll. */
function arrangement(count, { clientWidth, clientHeight }) {
  const fitting = Math.max(Math.floor((clientHeight - STRIP_PX) / LEAST_LANE_PX), 1);
  const most = Math.max(Math.floor(clientWidth / LEAST_COLUMN_PX), 1);
  const columns = Math.min(Math.ceil(count / fitting), most);
  const rows = Math.ceil(count / columns);
  return { rows, height: Math.max(clientHeight, STRIP_PX + rows * LEAST_LANE_PX) };
}

function inColumns(items, rows) {
  const length = Math.ceil(items.length / rows);
  return Array.from({ length }, (_, column) => items.slice(column * rows, (column + 1) * rows));
}

function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}
