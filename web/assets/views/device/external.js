/** The handles through which buffers, semaphores and fences can be shared. */

import { chips, code, twoLines } from "../../components/layout.js";
import { mark } from "../../components/status.js";
import { table } from "../../components/table.js";
import { shortName } from "../../core/format.js";
import { partCard } from "./parts.js";

/** @import { Column } from "../../components/table.js" */
/** @import { Subject } from "./device.js" */

/**
 * @typedef {object} Handle
 * @property {Api.VulkanEnum} handleType
 * @property {Api.VulkanFlags} features
 * @property {Api.VulkanFlags} compatibleTypes
 * @property {Api.VulkanFlags} exportFromImportedTypes
 * @property {string} [remark]
 */

/** @type {Column<Handle>[]} */
const COLUMNS = [
  {
    title: "Handle type",
    style: "half full",
    cell: (handle) => twoLines(code(typeName(handle.handleType)), handle.remark),
  },
  { title: "Export", cell: (handle) => mark(has(handle, "EXPORTABLE")) },
  { title: "Import", cell: (handle) => mark(has(handle, "IMPORTABLE")) },
  {
    title: "Compatible with",
    style: "wide",
    cell: (handle) => chips(handle.compatibleTypes.map(typeName)),
  },
  {
    title: "Export from imported",
    style: "wide",
    cell: (handle) => chips(handle.exportFromImportedTypes.map(typeName)),
  },
];

/** @param {Api.VulkanEnum} type */
function typeName(type) {
  return shortName(type, /^VK_\w+_HANDLE_TYPE_/.exec(String(type))?.[0] ?? "");
}

/**
 * @param {Handle} handle
 * @param {string} feature
 */
function has({ features }, feature) {
  return features.some((name) => String(name).includes(feature));
}

/**
 * The driver is asked for each usage. Usages with the same answer share a row.
 * @param {Api.ExternalBuffer[]} buffers
 * @returns {Handle[]}
 */
function bufferHandles(buffers) {
  /** @type {Map<string, Handle & { usages: Set<string> }>} */
  const rows = new Map();
  for (const { handleType, usage, memory } of buffers) {
    if (memory) {
      const key = JSON.stringify([handleType, memory]);
      const row = rows.get(key) ?? { handleType, ...memory, usages: new Set() };
      usage.forEach((flag) => row.usages.add(shortName(flag, "VK_BUFFER_USAGE_")));
      rows.set(key, row);
    }
  }
  return [...rows.values()].map((row) => {
    const dedicated = has(row, "DEDICATED_ONLY") ? "Dedicated allocations only. " : "";
    return { ...row, remark: dedicated + [...row.usages].join(", ") };
  });
}

/** @param {Subject} subject */
export function externalTab({ set }) {
  const semaphores = set.externalSemaphores.map((semaphore) => {
    return { ...semaphore, remark: semaphore.timeline ? "Timeline" : "Binary" };
  });
  /** @type {Record<string, Handle[]>} */
  const groups = {
    Buffers: bufferHandles(set.externalBuffers),
    Semaphores: semaphores,
    Fences: set.externalFences,
  };
  return Object.entries(groups).map(([title, handles]) => {
    const usable = handles.filter(({ features }) => features.length > 0);
    const draw = () => usable.length > 0 && table(COLUMNS, usable, { style: "even" });
    return partCard(set, "external", title, draw);
  });
}
