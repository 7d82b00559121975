/** Video profiles, with their capabilities, formats and quality levels. */

import { card, chips, muted, twoLines } from "../../components/layout.js";
import { emptyState } from "../../components/states.js";
import { table } from "../../components/table.js";
import { html } from "../../core/dom.js";
import { shortName } from "../../core/format.js";
import { partCard, valueText } from "./parts.js";

/** @import { Column } from "../../components/table.js" */
/** @import { Subject } from "./device.js" */

const TITLE = "Video profiles";
const NOTE = "These are the driver's claims. No kernel proves video.";

/**
 * @param {Api.VideoProfile} profile
 * @param {string} start The beginning of a member's name, as codecs end it differently.
 */
function capability({ capabilities }, start) {
  const members = Object.values(capabilities).flatMap(Object.entries);
  return valueText(members.find(([name]) => name.startsWith(start))?.[1]);
}

/** @param {Api.VideoProfile} profile */
function formatChips({ formats }) {
  const names = formats.map(({ properties }) => {
    const { VkVideoFormatPropertiesKHR } = properties;
    return shortName(String(VkVideoFormatPropertiesKHR?.format), "VK_FORMAT_");
  });
  return chips([...new Set(names)]);
}

/** @param {Api.VideoProfile} profile */
function allMembers({ capabilities, qualityLevels }) {
  const parts = [
    { prefix: "", structures: capabilities },
    ...qualityLevels.map(({ properties }, level) => {
      return { prefix: `Quality level ${level}: `, structures: properties };
    }),
  ];
  const details = html("details", {}, html("summary", {}, "All"));
  // A card has some thousand members in all, so each list is made when it is first opened.
  const fill = () => {
    for (const { prefix, structures } of parts) {
      for (const [name, members] of Object.entries(structures)) {
        const lines = Object.entries(members).map(([member, value]) => {
          return html("div", {}, `${member}: ${valueText(value)}`);
        });
        details.append(html("div", {}, muted(prefix + name), lines));
      }
    }
  };
  details.addEventListener("toggle", fill, { once: true });
  return details;
}

/**
 * @param {Api.CapabilitySet} set
 * @param {Api.VideoProfile} profile
 */
function queueText({ recorded, queueFamilies }, { operation }) {
  const serves = queueFamilies.some(({ properties }) => {
    const { VkQueueFamilyVideoPropertiesKHR } = properties;
    const operations = VkQueueFamilyVideoPropertiesKHR?.videoCodecOperations;
    return Array.isArray(operations) && operations.includes(operation);
  });
  if (serves) {
    return "Yes";
  }
  return muted(recorded.includes("queues") ? "None" : "Unknown");
}

/** @param {Subject} subject */
export function videoTab({ set }) {
  const offered = set.extensions.some(({ name }) => name === "VK_KHR_video_queue");
  if (!offered && set.recorded.includes("extensions")) {
    return card(TITLE, emptyState("None", "The driver offers no video."));
  }
  const profiles = set.videoProfiles;
  /** @type {Column<Api.VideoProfile>[]} */
  const columns = [
    { title: "Profile", cell: ({ name, variant }) => twoLines(name, variant) },
    { title: "Queue", cell: (profile) => queueText(set, profile) },
    { title: "Largest picture", cell: (profile) => capability(profile, "maxCodedExtent") },
    { title: "Level", style: "number", cell: (profile) => capability(profile, "maxLevel") },
    { title: "Formats", style: "wide", cell: formatChips },
    { title: "Capabilities", cell: allMembers },
  ];
  const draw = () => profiles.length > 0 && table(columns, profiles);
  return partCard(set, "video", TITLE, draw, { note: NOTE });
}
