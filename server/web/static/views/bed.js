import { conditionOf } from "../data/condition.js";
import { Link } from "../data/link.js";
import { Record } from "../data/record.js";
import { paceOf } from "../data/rhythm.js";
import { element, fromTemplate, setChildren, setText } from "../dom.js";
import { count } from "../format.js";
import { Controls } from "./controls.js";
import { showEpisodes, showLog, showRanking } from "./lists.js";
import { Paper } from "./paper.js";
import { showBeats } from "./pulse.js";
import { alarmTitle, showAlarms, showCompiling, showCondition } from "./signs.js";
import { showTrends } from "./trends.js";
import { showVitals } from "./vitals.js";

const TYPES = "status,wave,beat,quality,interval,episode,hrv,repolarisation,alarm,marker,gap";

/** Everything about one bed. */
export class BedView {
  #parts = fromTemplate("bed");
  #record = new Record(20_000);
  #paper = new Paper(this.#parts, this.#record);
  #controls;
  #ward;
  #link;
  #trendsKey = "";

  constructor(ward, bed) {
    this.root = this.#parts.root;
    this.bed = bed;
    this.#ward = ward;
    this.#controls = new Controls(this.#parts, bed);
    this.#parts.name.textContent = bed;
    this.#parts.acknowledge.onclick = () => ward.acknowledge(bed);
    this.#link = new Link({ bed, type: TYPES }, {
      onOpen: () => this.#record.clear(),
      onEvent: (event, isHistory) => this.#record.add(event, isHistory),
    });
  }

  refresh() {
    const [parts, record] = [this.#parts, this.#record];
    const condition = conditionOf(this.bed, this.#ward, this.#link, record.signal);
    const alarms = this.#ward.alarmsOf(this.bed);
    showCondition(parts, condition);
    this.#showAlarms(alarms);
    const status = this.#status;
    if (!status) return setChildren(parts.rate, []);

    this.root.toggleAttribute("data-beats-only", status.beats_only === true);
    showCompiling(parts.compiling, status);
    setText(parts.source, describeSource(status));
    showVitals(parts, record, status, alarms, condition.live);
    this.#controls.refresh(status);
    this.#paper.setPace(paceOf(status));
    this.#paper.refresh();
    // These change with the status, about once a second.
    const key = [status.seq, this.#link.caughtUpAt, this.root.clientWidth].join();
    if (key === this.#trendsKey) return;
    this.#trendsKey = key;
    if (status.beats_only) showBeats(parts.beats, record, status.time_s);
    showTrends(parts, record, status.time_s);
    showRanking(parts, record.latest("quality"), status);
    showEpisodes(parts, record, status);
    showLog(parts, record, status);
  }

  draw() {
    this.#paper.draw(this.#status?.speed ?? 1);
  }

  /** What a key does here. */
  shortcut(key) {
    return {
      a: () => this.#ward.acknowledge(this.bed),
      f: () => this.#status?.beats_only || this.#paper.toggleFreeze(),
      m: () => this.#controls.askForMarker(),
    }[key];
  }

  close() {
    this.#link.close();
  }

  get #status() {
    return this.#ward.beds.get(this.bed)?.status;
  }

  #showAlarms(alarms) {
    const parts = this.#parts;
    showAlarms(parts.head, alarms);
    const titles = alarms.map((alarm) => element("strong", "", alarmTitle(alarm)));
    if (alarms.length) titles.splice(1, 0, element("span", "", alarms[0].message));
    setChildren(parts.alarms, titles);
    parts.acknowledge.hidden = !alarms.some((alarm) => alarm.isNew);
  }
}

function describeSource({ device, leads, rate_hz: rate, speed, subject, beats_only: beatsOnly }) {
  const facts = [
    subject !== "adult" && subject,
    device,
    beatsOnly ? "beats only" : rate != null && `${count(leads.length, "lead")} at ${Number(rate.toFixed(2))} Hz`,
    speed !== 1 && `played at ${speed}×`,
  ];
  return facts.filter(Boolean).join(" · ");
}
