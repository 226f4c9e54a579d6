import { toneOf } from "../data/rhythm.js";
import { element, setAttribute, setChildren, setText } from "../dom.js";
import { clockTime, count, duration, fixed, words } from "../format.js";

/** The leads, best first, each with its quality and what is wrong with it. */
export function showRanking(parts, quality, status) {
  const best = quality?.recommended;
  const advice = best ? `use ${best} for HRV` : "no lead is fit for HRV";
  setText(parts.recommended, quality ? advice : "");
  const leads = new Map(quality?.leads.map((lead) => [lead.lead, lead]));
  const rows = (quality?.ranking ?? []).filter((name) => leads.has(name)).map((name, place) => {
    const lead = leads.get(name);
    const percent = lead.quality == null ? null : 100 * lead.quality;
    const bar = element("span", "bar");
    bar.style.setProperty("--share", `${Math.round(percent)}%`);
    const isOff = status.lead_off.includes(name);
    const faults = isOff ? "Off" : (lead.faults ?? []).map(words).join(", ");
    const row = element("li", "", element("span", "", place + 1), element("b", "", name), bar);
    row.append(element("span", faults && "fault", faults || `${fixed(percent)} %`));
    row.title = `${name} ${faults}`;
    return row;
  });
  setChildren(parts.ranking, rows);
}

/** The episodes: those that go on, and then the others, latest first. */
export function showEpisodes(parts, record, status) {
  const isOpen = (episode) => episode.end_s == null;
  const episodes = [...record.all("episode")];
  episodes.sort((a, b) => isOpen(b) - isOpen(a) || b.start_s - a.start_s);
  const rows = episodes.map((episode) => {
    const agoS = (episode.time_s - episode.start_s) / status.speed;
    const lengthS = Math.max((episode.end_s ?? status.time_s) - episode.start_s, 0);
    const facts = [
      lengthS < 10 ? `${fixed(lengthS, 1)} s` : duration(lengthS),
      isOpen(episode) && (status.state === "streaming" ? "going on" : "not ended"),
      episode.rate_bpm != null && `${fixed(episode.rate_bpm)} bpm`,
    ];
    const time = element("time", "", episode.unix_time ? clockTime(episode.unix_time - agoS) : "");
    const kind = element("b", "", words(episode.kind));
    kind.dataset.tone = toneOf(episode.kind);
    return element("li", "", time, kind, element("span", "", facts.filter(Boolean).join(" · ")));
  });
  const none = "rhythm" in status ? "None yet" : "This bed's host does not look for episodes.";
  setChildren(parts.episodes, rows.length ? rows : [element("li", "note", none)]);
}

/** What has happened, latest first. */
export function showLog(parts, record, status) {
  const lines = [
    ...record.all("alarm").map((alarm) => {
      const text = alarm.state === "raised" ? alarm.message : words(alarm.state);
      return [alarm, words(alarm.kind), text];
    }),
    ...record.all("marker").map((marker) => [marker, "Marker", marker.label]),
    ...record.all("gap").map((gap) => {
      const leads = gap.leads.length < status.leads.length ? ` in ${gap.leads.join(", ")}` : "";
      return [gap, "Gap", `${fixed(gap.duration_s, 3)} s missing${leads}`];
    }),
    ...status.notes.map((note) => [note, "Note", note.text ?? ""]),
  ];
  lines.sort(([a], [b]) => a.time_s - b.time_s).reverse();
  const rows = lines.map(([event, kind, text]) => {
    const time = element("time", "", event.unix_time ? clockTime(event.unix_time) : "");
    const row = element("li", "", time, element("b", "", kind), element("span", "", text));
    setAttribute(row, "data-priority", event.state === "raised" ? event.priority : null);
    return row;
  });
  setChildren(parts.log, rows.length ? rows : [element("li", "note", "None yet")]);

  const { counters, drift_ppm: drift, recording } = status;
  const facts = [
    status.beats_only
      ? `${duration(counters.lost_samples / status.rate_hz)} lost`
      : `${count(counters.lost_samples, "sample")} lost`,
    count(counters.reconnections, "reconnection"),
    drift != null && `clock drift ${fixed(drift)} ppm`,
    recording.active && recording.file && `recording to ${recording.file}`,
  ];
  setText(parts.counters, facts.filter(Boolean).join(" · "));
}
