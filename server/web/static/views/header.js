import { element, references, setChildren, setText } from "../dom.js";
import { bedAddress, clockTime, count, words } from "../format.js";
import { Sound } from "../sound.js";
import { alarmTitle, showAlarms } from "./signs.js";

const MOST_CALLS = 8;

/** The bar above every view: the alarms of all beds, their sound, and the loss of the server. */
export class Header {
  #parts = references(document.querySelector("header"));
  #sound = new Sound();
  #ward;
  #offlineSilenced = false;

  constructor(ward) {
    this.#ward = ward;
    // The first touch of the button only allows sound; it must not also mute it.
    let wasBlocked = false;
    for (const gesture of ["pointerdown", "keydown"]) {
      addEventListener(gesture, () => (wasBlocked = this.#sound.blocked));
    }
    for (const gesture of ["click", "keydown"]) {
      addEventListener(gesture, () => this.#sound.unlock());
    }
    this.#parts.sound.onclick = () => (this.#sound.muted = !wasBlocked && !this.#sound.muted);
    this.#parts.silence.onclick = () => (this.#offlineSilenced = true);
  }

  /** `shownBed` is the name in the bed view, or null in the overview. */
  refresh(shownBed) {
    const parts = this.#parts;
    const { alarms, offline, beds } = this.#ward;
    const urgent = alarms.find((alarm) => alarm.isNew);
    setText(parts.clock, clockTime(Date.now() / 1000));
    parts.all.hidden = shownBed === null || beds.size === 1;
    this.#showCalls(alarms.filter((alarm) => alarm.bed !== shownBed));

    parts.offline.hidden = !offline;
    this.#offlineSilenced &&= offline;
    parts.silence.hidden = this.#offlineSilenced;
    let priority = urgent?.priority ?? null;
    if (offline && priority !== "high") priority = "medium";
    this.#sound.update(this.#offlineSilenced ? null : priority);
    const { blocked, muted } = this.#sound;
    setText(parts.sound, blocked ? "Allow alarm sound" : muted ? "Sound is off" : "Sound is on");
    parts.sound.classList.toggle("attention", blocked || muted);

    const call = urgent && `${urgent.bed}: ${words(urgent.kind)}`;
    setText(parts.spoken, call ?? "");
    const subject = offline ? "No connection" : (call ?? shownBed ?? count(beds.size, "bed"));
    if (document.title !== `${subject} · Leadwise`) document.title = `${subject} · Leadwise`;
  }

  #showCalls(alarms) {
    const calls = alarms.slice(0, MOST_CALLS).map((alarm) => {
      const call = element("a", "", `${alarm.bed}  ${alarmTitle(alarm)}`);
      call.href = bedAddress(alarm.bed);
      showAlarms(call, [alarm]);
      return call;
    });
    // The count goes first, where a narrow screen cannot cut it off.
    if (alarms.length > 1) calls.unshift(element("span", "", count(alarms.length, "alarm")));
    setChildren(this.#parts.calls, calls);
  }
}
