// A bed behind a central monitor may run an older or a newer release, so any field may be absent.

// What stands in for an absent field where the page needs a list, an object or a text.
const STAND_INS = {
  status: {
    message: "",
    speed: 1,
    leads: [],
    lead_off: [],
    alarms: [],
    notes: [],
    counters: {},
    recording: {},
    limits: {},
  },
  quality: { leads: [], ranking: [] },
  alarm: { kind: "alarm", state: "changed", message: "" },
  episode: { kind: "episode" },
  gap: { leads: [] },
  marker: { label: "" },
};
const PRIORITIES = ["high", "medium", "low"];

/** Makes an event safe to show. Absent numbers stay absent, and are shown as unknown. */
export function completed(event) {
  if (!Object.hasOwn(STAND_INS, event.type)) return event;
  for (const [field, value] of Object.entries(STAND_INS[event.type])) event[field] ??= value;
  if (event.type === "alarm") completeAlarm(event);
  if (event.type === "status") event.alarms.forEach(completeAlarm);
  if (event.type === "episode") event.start_s ??= event.time_s;
  return event;
}

function completeAlarm(alarm) {
  alarm.kind ??= "alarm";
  alarm.message ??= "";
  // A priority that is not known here must not be quieter than it was meant.
  if (!PRIORITIES.includes(alarm.priority)) alarm.priority = "high";
}
