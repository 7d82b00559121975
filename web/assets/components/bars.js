/** Horizontal bars. */

import { svg } from "../core/dom.js";

/**
 * Parts of a whole, end to end. The numbers stand beside the bar, so screen readers skip it.
 * @param {{ value: number, style: string }[]} parts
 * @param {number} whole
 */
export function bar(parts, whole) {
  let start = 0;
  const pieces = parts.map(({ value, style }) => {
    const share = whole > 0 ? (100 * value) / whole : 0;
    const piece = svg("rect", { class: style, x: `${start}%`, width: `${share}%`, height: "100%" });
    start += share;
    return piece;
  });
  return svg("svg", { class: "bar", "aria-hidden": "true" }, pieces);
}
