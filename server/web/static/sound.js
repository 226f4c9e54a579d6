import { now } from "./data/clock.js";

// Urgency is told by rhythm as well as by pitch. `at` is when each pulse starts, in seconds.
const BURSTS = {
  high: { hz: 880, at: [0, 0.18, 0.36, 0.72, 0.9, 1.6, 1.78, 1.96, 2.32, 2.5], everyS: 6 },
  medium: { hz: 660, at: [0, 0.32, 0.64], everyS: 10 },
  low: { hz: 440, at: [0, 0.36], everyS: 25 },
};
const PULSE_S = 0.14;

/** The alarm sound. A browser allows none until the user has touched the page. */
export class Sound {
  muted = false;
  #context = new AudioContext();
  #output = null;
  #playing = null;
  #dueAt = 0;

  get blocked() {
    return this.#context.state !== "running";
  }

  unlock() {
    if (this.blocked) this.#context.resume();
  }

  /** Call often with the priority that should sound now, or null. */
  update(priority) {
    if (this.muted || this.blocked) priority = null;
    if (priority !== this.#playing) {
      this.#output?.disconnect();
      this.#playing = priority;
      this.#dueAt = 0;
    }
    if (priority === null || now() < this.#dueAt) return;
    this.#dueAt = now() + BURSTS[priority].everyS;
    this.#play(BURSTS[priority]);
  }

  #play({ hz, at }) {
    const start = this.#context.currentTime + 0.05;
    const tone = new OscillatorNode(this.#context, { type: "triangle", frequency: hz });
    const output = (this.#output = new GainNode(this.#context, { gain: 0 }));
    for (const offset of at) {
      output.gain.setTargetAtTime(0.4, start + offset, 0.008);
      output.gain.setTargetAtTime(0, start + offset + PULSE_S - 0.03, 0.012);
    }
    tone.connect(output).connect(this.#context.destination);
    tone.onended = () => output.disconnect();
    tone.start(start);
    tone.stop(start + at.at(-1) + 2 * PULSE_S);
  }
}
