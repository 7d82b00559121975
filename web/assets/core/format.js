/** Numbers, times and Vulkan names as people read them. */

const BYTE_UNITS = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
const METRIC_PREFIXES = ["", "k", "M", "G", "T", "P"];
const TIME_UNITS = [
  { name: "day", seconds: 86400 },
  { name: "hour", seconds: 3600 },
  { name: "minute", seconds: 60 },
];

/**
 * Every digit of an integer of any size, in groups of three.
 * @param {number | string} integer
 */
export function grouped(integer) {
  return BigInt(integer).toLocaleString("en-US");
}

/**
 * @param {number} count
 * @param {string} noun Must form its plural with "s".
 */
export function counted(count, noun) {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * @param {number} value
 * @param {number} base
 * @param {string[]} names A name for each power of `base`.
 */
function scaled(value, base, names) {
  let power = 0;
  while (power < names.length - 1 && Math.abs(value) >= base ** (power + 1)) {
    power++;
  }
  const figure = value / base ** power;
  return `${figure >= 100 ? Math.round(figure) : Number(figure.toPrecision(3))} ${names[power]}`;
}

/**
 * A size as the command prints it, such as "23.9 GiB". It is rounded down, so that a card shown as
 * 24 GiB meets `>= 24GiB`.
 * @param {number | string} size
 */
export function bytes(size) {
  const exact = BigInt(size);
  let power = 0;
  while (power < BYTE_UNITS.length - 1 && exact >> BigInt(10 * (power + 1))) {
    power++;
  }
  const one = 1n << BigInt(10 * power);
  const tenths = exact % one ? `.${((exact % one) * 10n) / one}` : "";
  return `${exact / one}${tenths} ${BYTE_UNITS[power]}`;
}

/**
 * A measured value to three digits, such as "12.4 GB/s".
 * @param {number} value
 * @param {string} [unit]
 */
export function quantity(value, unit = "") {
  const prefixes = unit.endsWith("/s") ? METRIC_PREFIXES : [""];
  const names = prefixes.map((prefix) => prefix + unit);
  return scaled(value, 1000, names);
}

/** @param {number} microseconds */
export function duration(microseconds) {
  return scaled(microseconds, 1000, ["µs", "ms", "s"]);
}

/**
 * Text without the direction controls and line separators that would rearrange what is around it.
 * @param {string} text
 */
export function inert(text) {
  return text.replace(/[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g, "\ufffd");
}

/** @param {number | string} number */
export function hexadecimal(number) {
  return `0x${BigInt(number).toString(16).padStart(4, "0")}`;
}

/**
 * "fp32Throughput" and "timed_out" as "Fp32 throughput" and "Timed out".
 * @param {string} name
 */
export function words(name) {
  const spaced = name.replace(/([a-z\d])([A-Z])/g, "$1 $2").replaceAll("_", " ");
  const sentence = spaced.charAt(0).toUpperCase() + spaced.slice(1).toLowerCase();
  return sentence.replace(/^Fp(?=\d)/, "FP");
}

/** @param {string | number} time */
export function dateAndTime(time) {
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "long" });
}

/** @param {string} time RFC 3339. */
export function ago(time) {
  const seconds = (Date.now() - Date.parse(time)) / 1000;
  if (seconds < -60) {
    return dateAndTime(time);
  }
  const unit = TIME_UNITS.find((candidate) => seconds >= candidate.seconds);
  return unit ? `${counted(Math.floor(seconds / unit.seconds), unit.name)} ago` : "just now";
}

/**
 * A Vulkan enum or flag as expressions write it: VK_QUEUE_COMPUTE_BIT is COMPUTE.
 * @param {string | number} name A number where the value has no name.
 * @param {string} prefix
 */
export function shortName(name, prefix) {
  if (typeof name === "number" || /^\d+$/.test(name)) {
    return hexadecimal(name);
  }
  const rest = name.startsWith(prefix) ? name.slice(prefix.length) : name;
  return rest.replace(/^2_(?=[A-Z]{4})/, "").replace(/_BIT(?=_[A-Z]+$|$)/, "");
}

/**
 * Whether `text` holds every word of `search`, in any letter case.
 * @param {string} text
 * @param {string} search
 */
export function hasWords(text, search) {
  const lower = text.toLowerCase();
  const wanted = search.toLowerCase().split(/\s+/);
  return wanted.every((word) => lower.includes(word));
}
