// Chooses the view from the address, and keeps it drawn.
//
// A view has `root`, `bed` (null in the overview), `refresh()` for text and layout, `draw()` for
// the traces, `shortcut(key)` and `close()`.

import { Ward } from "./data/ward.js";
import { bedAddress } from "./format.js";
import { BedView } from "./views/bed.js";
import { Header } from "./views/header.js";
import { Overview } from "./views/overview.js";

const REFRESH_MS = 250;
// Between frames. With the wait for the screen, it gives about 30 a second.
const PAUSE_MS = 25;
const MOST_PAUSE_MS = 400;
const SCREEN_MS = 17;

const main = document.querySelector("main");
// Timers are slowed in a hidden tab and messages are not, so ticks keep the alarms sounding.
const ward = new Ward(() => (document.hidden || !view) && refresh());
const header = new Header(ward);
let view = null;
let timerMs = 0;
let skipped = false;

/** The bed in the address. A bare address shows a lone bed in full, and several as tiles. */
function wantedBed() {
  if (!location.hash && ward.beds.size === 1) return ward.names[0];
  return new URLSearchParams(location.hash.slice(1)).get("bed") || null;
}

function refresh() {
  const bed = wantedBed();
  if (view ? view.bed !== bed : ward.link.live) {
    view?.close();
    view = bed === null ? new Overview(ward) : new BedView(ward, bed);
    main.replaceChildren(view.root);
    main.focus({ preventScroll: true });
  }
  header.refresh(bed);
  view?.refresh();
}

/** After the browser itself has stalled, messages are waiting: read them before judging. */
function refreshOnTime() {
  skipped = !skipped && performance.now() - timerMs > 3 * REFRESH_MS;
  timerMs = performance.now();
  if (!skipped) refresh();
}

function drawNextFrame() {
  const askedMs = performance.now();
  requestAnimationFrame(() => {
    // A ward of small traces looks smooth at half the rate. A machine that is late with its
    // frames is asked for fewer, so that it still has time to read the events.
    const crowded = view?.bed === null && ward.beds.size > 16;
    const strainMs = Math.min(3 * (performance.now() - askedMs - SCREEN_MS), MOST_PAUSE_MS);
    setTimeout(drawNextFrame, Math.max((crowded ? 2 : 1) * PAUSE_MS, strainMs));
    view?.draw();
  });
}

function stepBed(step) {
  const { names } = ward;
  const place = names.indexOf(view.bed);
  const next = place < 0 ? Math.min(step, 0) : (place + step) % names.length;
  if (names.length) location.hash = bedAddress(names.at(next));
}

function onKey(event) {
  const busy = document.querySelector("dialog[open]") || event.target.matches("input, select");
  if (!view || busy || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  const key = event.key.toLowerCase();
  const everywhere = {
    escape: () => (location.hash = "all"),
    n: () => stepBed(1),
    p: () => stepBed(-1),
  };
  const action = everywhere[key] ?? view.shortcut(key);
  if (!action) return;
  event.preventDefault();
  action();
}

/** A monitor must not go dark. Browsers grant this only on localhost and over TLS. */
function stayAwake() {
  if (!document.hidden) navigator.wakeLock?.request("screen").catch(() => {});
}

addEventListener("keydown", onKey);
addEventListener("hashchange", refresh);
addEventListener("resize", refresh);
document.addEventListener("visibilitychange", () => {
  stayAwake();
  refresh();
});
stayAwake();
setInterval(refreshOnTime, REFRESH_MS);
drawNextFrame();
