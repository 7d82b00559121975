/** The limits of images, for one format at a time. */

import { choiceBox } from "../../components/controls.js";
import { card, chips, twoLines } from "../../components/layout.js";
import { emptyState } from "../../components/states.js";
import { table } from "../../components/table.js";
import { parameter } from "../../core/address.js";
import { fill, html } from "../../core/dom.js";
import { bytes, grouped, hexadecimal, shortName, words } from "../../core/format.js";
import { partCard } from "./parts.js";

/** @import { Column } from "../../components/table.js" */
/** @import { Subject } from "./device.js" */
/** @typedef {Api.ImageSupport & { limits: Api.ImageLimits }} Image */

const USUAL_FORMAT = "R8G8B8A8_UNORM";

/** @type {Column<Image>[]} */
const COLUMNS = [
  { title: "Image", style: "full", cell: kindOf },
  { title: "Usages together", style: "third full", cell: usagesOf },
  {
    title: "Largest extent",
    style: "number full",
    cell: ({ limits }) => [limits.maxWidth, limits.maxHeight, limits.maxDepth].join(" × "),
  },
  { title: "Mips", style: "number", cell: ({ limits }) => limits.maxMipLevels },
  { title: "Layers", style: "number", cell: ({ limits }) => limits.maxArrayLayers },
  {
    title: "Samples",
    style: "number",
    cell: ({ limits }) => names(limits.sampleCounts, "VK_SAMPLE_COUNT_").join(", "),
  },
  {
    title: "Largest size in bytes",
    style: "number wide",
    cell: ({ limits }) => twoLines(grouped(limits.maxResourceSize), bytes(limits.maxResourceSize)),
  },
];

/**
 * @param {Api.VulkanFlags} flags
 * @param {string} prefix
 */
function names(flags, prefix) {
  return flags.map((flag) => shortName(flag, prefix));
}

/** @param {Image} image */
function kindOf({ type, tiling, flags, handleType, drmModifier, limits }) {
  const byModifier = String(tiling).includes("MODIFIER");
  const layout = byModifier
    ? `modifier ${hexadecimal(drmModifier)}`
    : words(shortName(tiling, "VK_IMAGE_TILING_")).toLowerCase();
  const extras = [
    ...names(flags, "VK_IMAGE_CREATE_"),
    ...names(handleType, "VK_EXTERNAL_MEMORY_HANDLE_TYPE_"),
    ...names(limits.external?.features ?? [], "VK_EXTERNAL_MEMORY_FEATURE_"),
    limits.ycbcrDescriptorCount > 1 && `${limits.ycbcrDescriptorCount} descriptors`,
    limits.filterCubic && (limits.filterCubicMinmax ? "cubic and min/max filter" : "cubic filter"),
    limits.gatherLodBias && "gather with LOD bias",
    Number(limits.androidUsage) > 0 && `Android usage ${hexadecimal(limits.androidUsage)}`,
  ].filter(Boolean);
  const title = `${shortName(type, "VK_IMAGE_TYPE_")}, ${layout}`;
  return twoLines(html("span", { class: "nowrap" }, title), extras.join(", "));
}

/**
 * Fewer usages are never more limited, so a set that lies within another is left out.
 * @param {Image} image
 */
function usagesOf({ usages }) {
  const liesWithinAnother = (/** @type {Api.VulkanFlags} */ usage) => {
    const larger = usages.filter((other) => other.length > usage.length);
    return larger.some((other) => usage.every((flag) => other.includes(flag)));
  };
  const largest = usages.filter((usage) => !liesWithinAnother(usage));
  return largest.map((usage) => chips(names(usage, "VK_IMAGE_USAGE_")));
}

/**
 * @param {Api.ImageSupport} image
 * @returns {image is Image}
 */
function isSupported(image) {
  return image.supported && image.limits !== undefined;
}

/** @param {Subject} subject */
export function imagesTab({ set }) {
  const images = set.images.filter(isSupported);
  const nvImages = set.nvExternalImages.filter(isSupported);
  const formats = new Set(images.flatMap((image) => names(image.formats, "VK_FORMAT_")));
  const initial = formats.has(USUAL_FORMAT) ? USUAL_FORMAT : [...formats][0];
  const content = html("div");
  const nvContent = html("div");

  function draw() {
    const format = parameter("format") || initial;
    const isOfFormat = (/** @type {Image} */ image) => {
      return names(image.formats, "VK_FORMAT_").includes(format);
    };
    const rows = images.filter(isOfFormat);
    fill(content, rows.length > 0 ? table(COLUMNS, rows) : emptyState(`No image of ${format}`));
    const nvRows = nvImages.filter(isOfFormat);
    const note = "By VK_NV_external_memory_capabilities.";
    fill(
      nvContent,
      nvRows.length > 0 && card("NV external images", table(COLUMNS, nvRows), { note }),
    );
    return images.length > 0 && content;
  }

  const others = [...formats].filter((format) => format !== initial).sort();
  const choices = [["", initial], ...others.map((format) => [format, format])];
  const capabilities = partCard(set, "images", "Image capabilities", draw, {
    note: "The supported combinations that were recorded. Fewer usages work too.",
    controls: choiceBox({ label: "Format", name: "format", choices }, draw),
  });
  return [capabilities, nvImages.length > 0 && nvContent];
}
