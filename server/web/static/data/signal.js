import { now } from "./clock.js";

// Waves are raw, and a DC-coupled amplifier can be hundreds of millivolts off zero.
const BASELINE_S = 1;
const OFF_SCALE_MV = 5;
const OFF_SCALE_S = 0.2;
// Waves come about ten a second. Drawing this far behind them keeps the sweep even.
const SMOOTHING_S = 0.15;

/** The latest points of a bed's leads, in a ring, less their baseline. */
export class Signal {
  leads = [];
  length = 0;
  stepS = 0.004;
  heardAt = -Infinity;
  calibrated = true;
  /** Changes when points that were drawn are no longer valid. */
  generation = 0;

  #times;
  #values = [];
  #baselines = [];
  #written = 0;
  #headS = 0;
  #movedAt = 0;

  constructor(capacity) {
    this.#times = new Float64Array(capacity);
  }

  get endS() {
    return this.length ? this.timeAt(this.length - 1) : 0;
  }

  /** Index 0 is the oldest point. */
  timeAt(index) {
    return this.#times[(this.#written - this.length + index) % this.#times.length];
  }

  valueAt(lead, index) {
    return this.#values[lead][(this.#written - this.length + index) % this.#times.length];
  }

  /** The index of the first point at or after a time. */
  indexAt(timeS) {
    let [low, high] = [0, this.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.timeAt(middle) < timeS) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  add(wave, isHistory) {
    const sameLeads = JSON.stringify(wave.leads) === JSON.stringify(this.leads);
    if (!sameLeads || wave.time_s < this.endS - wave.step_s) this.#restart(wave.leads);
    const count = wave.samples_mv[0]?.length ?? 0;
    this.stepS = wave.step_s;
    for (let point = 0; point < count; point++) {
      const slot = this.#written++ % this.#times.length;
      this.#times[slot] = wave.time_s + point * wave.step_s;
      this.#values.forEach((values, lead) => {
        values[slot] = this.#centred(lead, wave.samples_mv[lead] ?? [], point);
      });
    }
    this.length = Math.min(this.#written, this.#times.length);
    // Only real samples are a sign of life: a bed fills a gap with nulls.
    const hasData = wave.samples_mv.some((lead) => lead.some((value) => value !== null));
    if (hasData && !isHistory) this.heardAt = now();
  }

  /** Moves the sweep's head on with the wall clock, and gives its time. It never turns back. */
  advance(speed) {
    const elapsedS = Math.min(now() - this.#movedAt, 0.5);
    this.#movedAt = now();
    const behindS = this.endS - this.#headS;
    if (behindS > 1.5 * speed) this.#headS = this.endS - SMOOTHING_S * speed;
    else this.#headS += elapsedS * (speed + 2 * (Math.max(behindS, 0) - SMOOTHING_S * speed));
    this.#headS = Math.min(this.#headS, this.endS);
    return this.#headS;
  }

  /** The extent of a lead over the last seconds, as `[low, high]`, sparing a lone spike. */
  extent(lead, seconds) {
    const [lows, highs] = [[], []];
    // Two seconds nearly always hold a beat.
    for (let toS = this.endS; toS > this.endS - seconds; toS -= 2) {
      let [low, high] = [0, 0];
      for (let index = this.indexAt(toS - 2), end = this.indexAt(toS); index < end; index++) {
        const value = this.valueAt(lead, index);
        if (value < low) low = value;
        if (value > high) high = value;
      }
      if (high > low) lows.push(-low), highs.push(high);
    }
    const secondLargest = (sizes) => sizes.sort((a, b) => b - a)[sizes.length > 2 ? 1 : 0] ?? 0;
    return [-secondLargest(lows), secondLargest(highs)];
  }

  /** A copy that later waves leave alone. */
  copy() {
    const copy = Object.assign(new Signal(0), this);
    copy.#times = this.#times.slice();
    copy.#values = this.#values.map((values) => values.slice());
    copy.#written = this.#written;
    return copy;
  }

  #restart(leads) {
    this.leads = leads;
    this.#values = leads.map(() => new Float32Array(this.#times.length));
    this.#baselines = leads.map(() => ({ level: NaN, offScaleS: 0 }));
    this.#written = this.length = this.#headS = 0;
    this.generation++;
  }

  #centred(lead, samples, point) {
    const value = samples[point];
    if (value == null) return NaN;
    const baseline = this.#baselines[lead];
    const offScale = this.calibrated && Math.abs(value - baseline.level) > OFF_SCALE_MV;
    baseline.offScaleS = offScale ? baseline.offScaleS + this.stepS : 0;
    if (Number.isNaN(baseline.level) || baseline.offScaleS > OFF_SCALE_S) {
      const known = samples.slice(point, point + 50).filter((sample) => sample !== null);
      baseline.level = known.sort((a, b) => a - b)[known.length >> 1];
    }
    baseline.level += ((value - baseline.level) * this.stepS) / BASELINE_S;
    return value - baseline.level;
  }
}
