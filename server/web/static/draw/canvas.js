/** A CSS millimetre, which is a true one only on a screen of 96 CSS pixels to the inch. */
export const PX_PER_MM = 96 / 25.4;

const colours = new Map();

/** A colour of the style sheet, by its name. */
export function colour(name) {
  if (!colours.has(name)) {
    colours.set(name, getComputedStyle(document.documentElement).getPropertyValue(`--${name}`));
  }
  return colours.get(name);
}

/** Clears a canvas and gives it the screen's resolution. The context draws in CSS pixels. */
export function prepare(canvas, width, height) {
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineJoin = "round";
  context.font = "12px system-ui, sans-serif";
  return context;
}

/** The nearest edge of a device pixel. */
export function snap(position) {
  return Math.round(position * devicePixelRatio) / devicePixelRatio;
}
