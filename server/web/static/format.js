export const UNKNOWN = "–";

export function fixed(value, digits = 0) {
  return value == null ? UNKNOWN : value.toFixed(digits).replace("-", "−");
}

const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });

export function clockTime(unixS) {
  const date = new Date(unixS * 1000);
  return unixS == null || Number.isNaN(date.getTime()) ? UNKNOWN : CLOCK.format(date);
}

export function duration(seconds) {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

/** Turns `low_rate` into `Low rate`, and `vf` into `VF`. */
export function words(name) {
  if (["af", "vt", "vf"].includes(name)) return name.toUpperCase();
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

export function count(number, noun) {
  return `${number ?? UNKNOWN} ${noun}${number === 1 ? "" : "s"}`;
}

export function bedAddress(name) {
  return `#${new URLSearchParams({ bed: name })}`;
}
