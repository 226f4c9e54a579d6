// What stands in for the traces on a bed whose source gives only beats.

import { drawChart } from "../draw/chart.js";

const SPAN_S = 60;
// A lower tile has no room for a chart's axes.
const LEAST_CHART_PX = 90;

/** Draws the heart rate of each live beat in the last minute. */
export function showBeats(holder, record, nowS) {
  const points = record
    .all("beat")
    .filter((beat) => beat.pass === "live" && nowS - beat.time_s <= SPAN_S)
    .map((beat) => (beat.rr_ms ? [Math.max(nowS - beat.time_s, 0), 60_000 / beat.rr_ms] : null));
  const series = ["line", "dots"].map((shape) => ({ shape, tone: "beats", points }));
  const label = "Heart rate, beat by beat";
  drawChart(holder, { series, spanS: SPAN_S, leastRange: 20, label, empty: "No beats" });
}

/** A tile's heart rate over the last minute, from the statuses that the page has seen. */
export class RateTrend {
  #rates = [];
  #key = "";

  show(holder, { time_s: nowS, hr_bpm: rate }) {
    const key = [nowS, holder.clientWidth, holder.clientHeight].join();
    if (key === this.#key) return;
    this.#key = key;
    this.#rates = this.#rates.filter(([timeS]) => timeS < nowS && nowS - timeS <= SPAN_S);
    this.#rates.push([nowS, rate]);
    if (holder.clientHeight < LEAST_CHART_PX) return holder.replaceChildren();
    const points = this.#rates.map(([timeS, bpm]) => (bpm == null ? null : [nowS - timeS, bpm]));
    const series = [{ shape: "line", tone: "beats", points }];
    drawChart(holder, { series, spanS: SPAN_S, leastRange: 20, label: "Heart rate", empty: "" });
  }
}
