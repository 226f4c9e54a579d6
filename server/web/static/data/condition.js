import { duration, words } from "../format.js";
import { now, STALE_S } from "./clock.js";

const STATES = {
  connecting: "Connecting",
  lost: "Device lost",
  ended: "Replay ended",
  failed: "Failed",
  stopped: "Stopped",
};
// A status comes once a second.
const STATUS_STALE_S = 1.9;

/**
 * Decides whether a bed may look live: `{ live, title, detail }`.
 * It must be proved by fresh data; nothing that the server said earlier is enough.
 */
export function conditionOf(name, ward, link, signal) {
  const not = (title, detail = "") => ({ live: false, title, detail });
  if (ward.offline) return not("No connection");
  const bed = ward.beds.get(name);
  if (!bed && !ward.link.live) return not("Loading");
  if (!bed) return not("No such bed", "It appears here if it starts.");
  const { state, message, speed, counters, rate_hz: rateHz } = bed.status;
  if (state !== "streaming") return not(STATES[state] ?? words(state), message);
  if (link.caughtUpAt === null) return not("Loading");
  if (!link.live) return not("Delayed", "The data are reaching this page late.");
  if (counters.buffered_samples > STALE_S * rateHz * speed) {
    return not("Delayed", "The server is behind the device.");
  }

  // Waves may be absent altogether behind a broker.
  const [heardAt, limitS] = signal?.length
    ? [signal.heardAt, Math.max(STALE_S, 0.3 / speed)]
    : [bed.heardAt, STATUS_STALE_S];
  if (now() - heardAt < limitS) return { live: true, title: "", detail: "" };
  if (now() - link.caughtUpAt < limitS && heardAt === -Infinity) return not("Loading");
  const since = Math.max(heardAt, link.caughtUpAt);
  return not("No data", `Nothing has arrived for ${duration(now() - since)}.`);
}
