/** Seconds on a clock that nobody can set. */
export function now() {
  return performance.now() / 1000;
}

/** Silence of this length is shown, which leaves time to draw it within 2 s. */
export const STALE_S = 1.5;
