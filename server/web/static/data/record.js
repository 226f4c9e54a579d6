import { Signal } from "./signal.js";

// How many of the latest events of each type are held; of any other type, one.
const HELD = {
  beat: 2000,
  interval: 600,
  hrv: 360,
  repolarisation: 600,
  episode: 200,
  alarm: 50,
  marker: 50,
  gap: 20,
};

/** What a view holds of one run of one bed. Nothing in it grows with time. */
export class Record {
  #events = new Map();
  #startedUnixS = null;
  #capacity;

  /** Times of the marks that have come since the trace was last drawn. */
  newMarksS = [];

  /** `capacity` is in points of a wave, of which there are about 250 a second. */
  constructor(capacity) {
    this.#capacity = capacity;
    this.signal = new Signal(capacity);
  }

  all(type) {
    return this.#events.get(type) ?? [];
  }

  latest(type) {
    return this.all(type).at(-1);
  }

  clear() {
    this.#events = new Map();
    this.signal = new Signal(this.#capacity);
  }

  add(event, isHistory) {
    if (event.type === "wave") return this.signal.add(event, isHistory);
    if (event.type === "hrv" && event.lead !== "fused") return;
    if (event.type === "status") {
      if (this.#startedUnixS !== event.started_unix_s && !isHistory) this.clear();
      this.#startedUnixS = event.started_unix_s;
      this.signal.calibrated = event.calibrated ?? false;
    }
    if (!this.#events.has(event.type)) this.#events.set(event.type, []);
    const held = this.#events.get(event.type);
    if (event.type === "episode") return this.#addEpisode(held, event);
    held.push(event);
    if (held.length > (HELD[event.type] ?? 1)) held.shift();
    if (["beat", "interval", "marker"].includes(event.type) && this.newMarksS.length < 256) {
      this.newMarksS.push(event.time_s);
    }
  }

  /** The news of an episode replaces what was known of it, and an open one is never let go. */
  #addEpisode(held, episode) {
    const isSame = ({ kind, start_s: startS }) => kind === episode.kind && startS === episode.start_s;
    const place = held.findIndex(isSame);
    if (place < 0) held.push(episode);
    else held[place] = episode;
    if (held.length > HELD.episode) {
      held.splice(Math.max(held.findIndex((old) => old.end_s != null), 0), 1);
    }
    if (this.newMarksS.length < 256) this.newMarksS.push(episode.start_s, episode.time_s);
  }

  copy() {
    const copy = new Record(0);
    copy.signal = this.signal.copy();
    for (const [type, held] of this.#events) copy.#events.set(type, [...held]);
    return copy;
  }
}
