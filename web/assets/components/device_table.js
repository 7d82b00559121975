/** Devices as the rows of a table, and links to nodes and devices. */

import { devicePath, nodePath } from "../core/address.js";
import { bytes, words } from "../core/format.js";
import { link, muted, relativeTime, twoLines } from "./layout.js";
import { status } from "./status.js";

/** @import { Column } from "./table.js" */

/** @param {string} [node] */
export function nodeLink(node = "") {
  return link(`#${nodePath(node)}`, node);
}

/**
 * @param {{ node?: string, id?: string, name?: string }} device
 */
export function deviceLink({ node = "", id = "", name }) {
  return link(`#${devicePath(node, id)}`, name ?? id);
}

/**
 * "DISCRETE_GPU" as "Discrete GPU".
 * @param {string} [type]
 */
export function deviceType(type = "") {
  return words(type).replace(/\b[cg]pu\b/i, (letters) => letters.toUpperCase());
}

/**
 * A stale node's results are old, so they are not shown as its devices' health.
 * @param {Api.DeviceRow} device
 */
export function deviceStatus(device) {
  if (device.nodeState === "stale") {
    return [status("stale")];
  }
  const marks = /** @type {const} */ (["cordoned", "overdue", "slow"]).filter(
    (mark) => device[mark],
  );
  return [status(device.health), ...marks.flatMap((mark) => [" ", status(mark)])];
}

/** @type {Column<Api.DeviceRow>[]} */
export const DEVICE_COLUMNS = [
  {
    title: "Device",
    sort: "name",
    style: "breakable",
    cell: (row) => twoLines(deviceLink(row), row.id),
  },
  { title: "Health", sort: "health", cell: deviceStatus },
  {
    title: "Validated",
    style: "wide nowrap",
    cell: (row) => (row.validatedAt ? relativeTime(row.validatedAt) : muted("never")),
  },
  {
    title: "Driver",
    sort: "driver",
    style: "wide",
    cell: (row) => twoLines(row.driverName, row.driverVersion),
  },
  { title: "Type", style: "wide nowrap", cell: (row) => deviceType(row.type) },
  { title: "Vulkan", sort: "api", style: "number wide", cell: (row) => row.apiVersion },
  {
    title: "Memory",
    sort: "memory",
    style: "number wide",
    cell: (row) => (row.memoryBytes ? bytes(row.memoryBytes) : muted("unknown")),
  },
];
