/** Line icons on a grid of 16 units, in the colour of the text around them. */

import { svg } from "../core/dom.js";

const CIRCLE = "M8 1.75a6.25 6.25 0 1 0 0 12.5 6.25 6.25 0 0 0 0-12.5";

const PATHS = {
  check: "m3.5 8.5 3 3 6-7",
  cross: "m4 4 8 8m0-8-8 8",
  warning: "M8 2 1.5 13.5h13zM8 6.5v3m0 2v.01",
  clock: `${CIRCLE}M8 4.75V8l2.25 1.5`,
  question: "M5.5 5.75a2.5 2.5 0 1 1 3.7 2.2C8.5 8.35 8 8.8 8 9.75M8 12.5v.01",
  dash: "M4.5 8h7",
  ring: "M8 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8",
  barred: `${CIRCLE}M3.6 3.6l8.8 8.8`,
  up: "M8 13V3M4 7l4-4 4 4",
  down: "M8 3v10M4 9l4 4 4-4",
  swap: "M3 5.5h10L10.5 3M13 10.5H3L5.5 13",
  plus: "M8 3v10M3 8h10",
  lock: "M3.5 7.5h9v6h-9zm2 0V5a2.5 2.5 0 0 1 5 0v2.5",
  copy: "M5.5 5.5h8v8h-8zm-3 5v-8h8",
  search: "M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9m3.3 7.8 3.2 3.2",
  moon: "M13.5 9.5a6 6 0 0 1-7-7 5.75 5.75 0 1 0 7 7",
  sun:
    "M8 5.25a2.75 2.75 0 1 0 0 5.5 2.75 2.75 0 0 0 0-5.5M8 1.5v1m0 11v1M1.5 8h1m11 0h1" +
    "M3.4 3.4l.7.7m7.8 7.8.7.7m0-9.2-.7.7m-7.8 7.8-.7.7",
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export function icon(name) {
  const attributes = { class: "icon", viewBox: "0 0 16 16", "aria-hidden": "true" };
  return svg("svg", attributes, svg("path", { d: PATHS[name] }));
}
