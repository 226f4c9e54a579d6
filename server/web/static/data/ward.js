import { toast } from "../dom.js";
import { command } from "./api.js";
import { now } from "./clock.js";
import { Link } from "./link.js";

const URGENCY = { high: 0, medium: 1, low: 2 };
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

/** The status of every bed. It is followed in every view, so that no alarm goes unheard. */
export class Ward {
  /** By name: `{ status, heardAt }`. */
  beds = new Map();
  #unconfirmed = new Set();
  #silenced = new Set();
  #liveAt = now() + 2; // A page that is still loading has not lost its link.

  constructor(onChange) {
    this.link = new Link({ type: "status" }, {
      onOpen: () => (this.#unconfirmed = new Set(this.beds.keys())),
      onEvent: (event, isHistory) => {
        if (event.type !== "status") return;
        this.#unconfirmed.delete(event.bed);
        this.beds.set(event.bed, { status: event, heardAt: isHistory ? -Infinity : now() });
      },
      onTick: () => {
        // A server that has restarted may have other beds.
        for (const name of this.#unconfirmed) this.beds.delete(name);
        this.#unconfirmed.clear();
        this.#liveAt = now();
        onChange();
      },
    });
  }

  get offline() {
    return !this.link.live && now() > this.#liveAt;
  }

  get names() {
    return [...this.beds.keys()].sort(byName);
  }

  /** A bed's alarms by urgency, so that an acknowledged asystole never hides behind another. */
  alarmsOf(name) {
    const alarms = (this.beds.get(name)?.status.alarms ?? []).map((alarm) => {
      const key = JSON.stringify([name, alarm.kind, alarm.raised_s]);
      return { ...alarm, bed: name, key, isNew: !alarm.acknowledged && !this.#silenced.has(key) };
    });
    return alarms.sort((a, b) => URGENCY[a.priority] - URGENCY[b.priority] || b.isNew - a.isNew);
  }

  /** All alarms: the unacknowledged first, each group by urgency. */
  get alarms() {
    const alarms = this.names.flatMap((name) => this.alarmsOf(name));
    return alarms.sort((a, b) => b.isNew - a.isNew || URGENCY[a.priority] - URGENCY[b.priority]);
  }

  /** Acknowledges the alarms that this page shows for a bed, and not one raised meanwhile. */
  async acknowledge(name) {
    for (const alarm of this.alarmsOf(name).filter((alarm) => alarm.isNew)) {
      try {
        await command(name, "alarms/acknowledge", { kind: alarm.kind });
      } catch (error) {
        // The bed of a dead host cannot be told, and would otherwise sound for ever.
        const active = this.alarms.filter((other) => !other.isNew).map((other) => other.key);
        this.#silenced = new Set([...active, alarm.key]);
        toast(`${error.message} The alarm is silenced on this page only.`);
      }
    }
  }
}
