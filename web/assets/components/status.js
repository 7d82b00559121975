/** Every status that the API names, with its colour and its shape: colour never stands alone. */

import { html } from "../core/dom.js";
import { words } from "../core/format.js";
import { icon } from "./icon.js";

/** @import { IconName } from "./icon.js" */
/** @typedef {"good" | "warn" | "bad" | "neutral" | "accent"} Tone */
/** @typedef {{ tone: Tone, icon: IconName, label?: string }} Look */

/** @type {Record<string, Look>} */
const LOOKS = {
  ok: { tone: "good", icon: "check", label: "OK" },
  passed: { tone: "good", icon: "check" },
  yes: { tone: "good", icon: "check" },
  better: { tone: "good", icon: "up" },
  degraded: { tone: "warn", icon: "warning" },
  slow: { tone: "warn", icon: "down" },
  failed: { tone: "bad", icon: "cross" },
  error: { tone: "bad", icon: "cross" },
  crashed: { tone: "bad", icon: "cross" },
  timed_out: { tone: "bad", icon: "clock" },
  lost: { tone: "bad", icon: "question" },
  overdue: { tone: "warn", icon: "clock" },
  missing: { tone: "bad", icon: "question" },
  conflict: { tone: "bad", icon: "swap" },
  worse: { tone: "bad", icon: "down" },
  no: { tone: "bad", icon: "cross" },
  driver_fault: { tone: "bad", icon: "warning" },
  store: { tone: "bad", icon: "warning", label: "Database" },
  peer: { tone: "warn", icon: "warning" },
  source: { tone: "warn", icon: "warning" },
  added: { tone: "accent", icon: "plus" },
  stale: { tone: "accent", icon: "clock" },
  cordoned: { tone: "neutral", icon: "barred" },
  changed: { tone: "neutral", icon: "swap" },
  skipped: { tone: "neutral", icon: "dash" },
  no_devices: { tone: "neutral", icon: "dash" },
  unvalidated: { tone: "neutral", icon: "ring" },
};

/**
 * @param {string} word
 * @returns {Required<Look>}
 */
export function lookOf(word) {
  const look = Object.hasOwn(LOOKS, word) ? LOOKS[word] : undefined;
  return { tone: "neutral", icon: "question", label: words(word), ...look };
}

/**
 * @param {string | undefined} word A state, health, verdict or direction, as the API writes it.
 * @param {string} [label]
 */
export function status(word = "unknown", label = lookOf(word).label) {
  const look = lookOf(word);
  return html("span", { class: `status ${look.tone}` }, icon(look.icon), label);
}

/**
 * A tick or a dash, for tables of many yes-or-no cells.
 * @param {boolean} present
 */
export function mark(present) {
  const attributes = {
    class: present ? "mark present" : "mark",
    role: "img",
    "aria-label": present ? "yes" : "no",
  };
  return html("span", attributes, icon(present ? "check" : "dash"));
}
