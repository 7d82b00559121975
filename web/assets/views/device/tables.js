/** The small tables of a capability set: matrix shapes, sparse formats, clocks and the rest. */

import { card, code, twoLines } from "../../components/layout.js";
import { mark, status } from "../../components/status.js";
import { table } from "../../components/table.js";
import { html } from "../../core/dom.js";
import { counted, hexadecimal, shortName } from "../../core/format.js";
import { flagChips, memberLines, partCard } from "./parts.js";

/** @import { Column } from "../../components/table.js" */
/** @import { Child } from "../../core/dom.js" */
/** @import { Subject } from "./device.js" */

/**
 * @param {Api.VulkanEnum} name
 * @param {string} prefix
 */
function bareName(name, prefix) {
  return shortName(name, prefix).replace(/_(KHR|EXT|NV)$/, "");
}

/**
 * Keeps a long list from taking the page.
 * @param {string} summary
 * @param {Child} content
 */
function folded(summary, content) {
  return html("details", {}, html("summary", {}, summary), content);
}

/**
 * @param {string} title
 * @param {"aType" | "bType" | "cType" | "resultType"} member
 * @returns {Column<Api.CooperativeMatrix>}
 */
function typeColumn(title, member) {
  return { title, cell: (shape) => code(bareName(shape[member], "VK_COMPONENT_TYPE_")) };
}

/** @type {Column<Api.CooperativeMatrix>[]} */
const MATRIX_COLUMNS = [
  { title: "M × N × K", style: "nowrap", cell: ({ m, n, k }) => [m, n, k].join(" × ") },
  typeColumn("A", "aType"),
  typeColumn("B", "bType"),
  typeColumn("C", "cType"),
  typeColumn("Result", "resultType"),
  { title: "Saturating", style: "wide", cell: ({ saturating }) => mark(saturating) },
  { title: "Scope", style: "wide", cell: ({ scope }) => bareName(scope, "VK_SCOPE_") },
];

/** @type {Column<Api.MultisampleGrid>[]} */
const GRID_COLUMNS = [
  { title: "Samples", cell: ({ samples }) => samples },
  { title: "Largest grid of locations", cell: ({ width, height }) => `${width} × ${height}` },
];

/** @type {Column<Api.SparseFormat>[]} */
const SPARSE_COLUMNS = [
  {
    title: "Formats",
    style: "third full",
    cell: ({ formats }) =>
      folded(counted(formats.length, "format"), flagChips(formats, "VK_FORMAT_")),
  },
  {
    title: "Image",
    cell: ({ type, usage }) => {
      return [shortName(type, "VK_IMAGE_TYPE_"), " ", flagChips(usage, "VK_IMAGE_USAGE_")];
    },
  },
  { title: "Samples", style: "number", cell: ({ samples }) => samples },
  {
    title: "Aspects",
    style: "wide",
    cell: ({ aspects }) => flagChips(aspects, "VK_IMAGE_ASPECT_"),
  },
  {
    title: "Flags",
    style: "wide",
    cell: ({ flags }) => flagChips(flags, "VK_SPARSE_IMAGE_FORMAT_"),
  },
  { title: "Granularity", style: "number", cell: ({ granularity }) => granularity.join(" × ") },
];

/** @type {Column<Api.LayeredApi>[]} */
const LAYERED_COLUMNS = [
  { title: "API", cell: ({ api }) => bareName(api, "VK_PHYSICAL_DEVICE_LAYERED_API_") },
  {
    title: "Device",
    style: "breakable",
    cell: ({ deviceName, vendorId, deviceId }) => {
      return twoLines(deviceName, `${hexadecimal(vendorId)}:${hexadecimal(deviceId)}`);
    },
  },
  {
    title: "Properties",
    style: "breakable half full",
    cell: ({ properties }) => {
      const lines = memberLines(properties);
      return lines.length > 0 && folded(counted(lines.length, "member"), lines);
    },
  },
];

/**
 * What partCard() is to draw.
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 */
function tableIfAny(columns, rows) {
  return () => rows.length > 0 && table(columns, rows);
}

/**
 * @param {string} title
 * @param {string[]} names
 */
function listOf(title, names) {
  return tableIfAny([{ title, style: "breakable", cell: code }], names);
}

/** @param {Subject} subject */
export function matricesTab({ set, view }) {
  const kernel = view.kernels.find(({ name }) => name === "cooperative_matrix");
  const controls = kernel && status(kernel.status, `Kernel ${kernel.status}`);
  const shapes = tableIfAny(MATRIX_COLUMNS, set.cooperativeMatrices);
  return [
    partCard(set, "cooperative_matrices", "Cooperative matrices", shapes, { controls }),
    set.nvCooperativeMatrices.length > 0 &&
      card("NV cooperative matrices", table(MATRIX_COLUMNS, set.nvCooperativeMatrices)),
  ];
}

/** @param {Subject} subject */
export function otherTab({ set }) {
  const domains = set.timeDomains.map((domain) => bareName(domain, "VK_TIME_DOMAIN_"));
  const grids = set.multisampleGrids.filter(({ width }) => width > 0);
  return [
    partCard(set, "time_domains", "Time domains", listOf("Clock", domains)),
    partCard(set, "multisample", "Multisample grids", tableIfAny(GRID_COLUMNS, grids)),
    partCard(set, "layered_apis", "Layered APIs", tableIfAny(LAYERED_COLUMNS, set.layeredApis)),
    partCard(set, "sparse", "Sparse images", tableIfAny(SPARSE_COLUMNS, set.sparseFormats)),
    set.unknownExtensions.length > 0 &&
      card("Extensions beyond the catalog", listOf("Extension", set.unknownExtensions)(), {
        note: "Their structures were not recorded. A newer --registry adds them.",
      }),
    set.gaps.length > 0 &&
      card("Left out of the report", listOf("What", set.gaps)(), { note: "These are unknown." }),
  ];
}
