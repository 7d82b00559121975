/** What the tabs that show a capability set's tables share. */

import { card, chips } from "../../components/layout.js";
import { emptyState } from "../../components/states.js";
import { html } from "../../core/dom.js";
import { shortName } from "../../core/format.js";

/** @import { Child } from "../../core/dom.js" */

/**
 * A part that was not recorded is unknown, which must not read as "none".
 * @param {Api.CapabilitySet} set
 * @param {Api.Part} part
 * @param {string} title
 * @param {() => Child} draw Gives false where the device has nothing of the kind.
 * @param {{ note?: Child, controls?: Child }} [parts]
 */
export function partCard(set, part, title, draw, parts) {
  if (!set.recorded.includes(part)) {
    const reason = "This was never recorded, as in an imported report. It is not a no.";
    return card(title, emptyState("Unknown", reason));
  }
  const content = draw();
  return content
    ? card(title, content, parts)
    : card(title, emptyState("None", "The driver offers none."));
}

/**
 * @param {Api.VulkanFlags} flags
 * @param {string} prefix
 */
export function flagChips(flags, prefix) {
  return chips(flags.map((flag) => shortName(flag, prefix)));
}

/**
 * The value of a structure's member.
 * @param {unknown} value
 * @returns {string}
 */
export function valueText(value) {
  if (Array.isArray(value)) {
    return value.map(valueText).join(", ") || "none";
  }
  if (typeof value === "object" && value !== null) {
    return Object.values(value).map(valueText).join(" × ");
  }
  return String(value ?? "").replace(/^STD_VIDEO_\w+_LEVEL_(?:IDC_)?(\d)_(\d)$/, "$1.$2");
}

/**
 * Every member of some structures, a line each.
 * @param {Api.Structures} structures
 */
export function memberLines(structures) {
  const members = Object.values(structures).flatMap(Object.entries);
  return members.map(([name, value]) => html("small", {}, `${name}: ${valueText(value)}`));
}
