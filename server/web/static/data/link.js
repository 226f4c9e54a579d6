import { signInIfRefused } from "./api.js";
import { now, STALE_S } from "./clock.js";
import { completed } from "./releases.js";

const RETRY_S = 1;
const GIVE_UP_S = 6;

/**
 * A WebSocket that reconnects by itself and knows whether it is live.
 *
 * Each connection starts with the server's history, so `onOpen` should forget what came before.
 * The first tick ends the history. A link is live while ticks come, and come on time.
 */
export class Link {
  #url;
  #listener;
  #socket = null;
  #timer;
  #heardAt = 0;
  #freshAt = -Infinity;
  #leastOffset = Infinity;

  /** When the present connection's history ended, or null before that. */
  caughtUpAt = null;

  /** `listener` has `onOpen()`, `onEvent(event, isHistory)` and optionally `onTick()`. */
  constructor(query, listener) {
    const parameters = { ...query, type: `${query.type},tick`, history: "true" };
    this.#url = new URL(`api/v1/stream?${new URLSearchParams(parameters)}`, location.href);
    this.#url.protocol = this.#url.protocol.replace("http", "ws");
    this.#listener = listener;
    this.#connect();
    this.#timer = setInterval(() => this.#watch(), RETRY_S * 1000);
  }

  get live() {
    return now() - this.#freshAt < STALE_S;
  }

  close() {
    clearInterval(this.#timer);
    this.#drop();
  }

  #connect() {
    this.#heardAt = now();
    this.#socket = new WebSocket(this.#url);
    this.#socket.onopen = () => this.#listener.onOpen();
    this.#socket.onmessage = (message) => this.#receive(JSON.parse(message.data));
    this.#socket.onclose = () => {
      this.#drop();
      signInIfRefused();
    };
  }

  #drop() {
    if (this.#socket) {
      this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
      this.#socket.close();
    }
    this.#socket = null;
    this.#freshAt = -Infinity;
    this.#leastOffset = Infinity;
    this.caughtUpAt = null;
  }

  #watch() {
    const lastSign = this.caughtUpAt === null ? this.#heardAt : this.#freshAt;
    if (this.#socket && now() - lastSign < GIVE_UP_S) return;
    this.#drop();
    this.#connect();
  }

  #receive(event) {
    this.#heardAt = now();
    const isHistory = this.caughtUpAt === null;
    if (event.type !== "tick") return this.#listener.onEvent(completed(event), isHistory);
    // The two clocks differ by an unknown amount, so lateness is judged against the quickest
    // tick so far. That mark may creep by 200 ppm, as clocks drift.
    this.#leastOffset = Math.min(this.#leastOffset + 1e-4, now() - event.unix_time);
    this.#freshAt = event.unix_time + this.#leastOffset;
    this.caughtUpAt ??= now();
    this.#listener.onTick?.();
  }
}
