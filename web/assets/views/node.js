/** One node: its state, its faults, its devices, lost and missing GPUs, and how each driver fared. */

import { DEVICE_COLUMNS } from "../components/device_table.js";
import { faultsCard } from "../components/faults.js";
import {
  card,
  chips,
  code,
  definitions,
  heading,
  link,
  relativeTime,
  twoLines,
} from "../components/layout.js";
import { Region } from "../components/region.js";
import { emptyState, notice } from "../components/states.js";
import { mark, status } from "../components/status.js";
import { table } from "../components/table.js";
import { parameter, withQuery } from "../core/address.js";
import { getNode, listDevices } from "../core/api.js";
import { duration, hexadecimal } from "../core/format.js";

/** @import { Column } from "../components/table.js" */

/** @type {Column<Api.DriverReport>[]} */
const DRIVER_COLUMNS = [
  {
    title: "Manifest",
    style: "breakable half full",
    cell: (driver) => twoLines(code(driver.manifest), driver.library),
  },
  {
    title: "Outcome",
    style: "breakable",
    cell: (driver) => twoLines(status(driver.status), driver.detail),
  },
];

/** @type {Column<Api.MissingDevice>[]} */
const MISSING_COLUMNS = [
  { title: "PCI address", style: "nowrap", cell: (gpu) => code(gpu.pciAddress) },
  {
    title: "Vendor and device",
    cell: (gpu) => code(`${hexadecimal(gpu.vendorId)}:${hexadecimal(gpu.deviceId)}`),
  },
  { title: "Likely cause", style: "full", cell: (gpu) => gpu.cause },
];

/** @type {Column<Api.MissingDevice>[]} */
const LOST_COLUMNS = [
  { title: "Device", style: "breakable", cell: (gpu) => twoLines(gpu.name, gpu.id) },
  { title: "Gone since", style: "nowrap", cell: (gpu) => gpu.lostAt && relativeTime(gpu.lostAt) },
  { title: "Likely cause", style: "half full", cell: (gpu) => gpu.cause },
];

/** @type {Column<Api.DeviceGroup>[]} */
const GROUP_COLUMNS = [
  { title: "Devices", style: "half full", cell: (group) => chips(group.devices) },
  { title: "Manifest", style: "breakable", cell: (group) => code(group.manifest) },
  { title: "Subset allocation", cell: (group) => mark(group.subsetAllocation) },
];

/** @param {Api.DeviceCordon} cordon */
function cordonNotice({ device, reason }) {
  return notice("neutral", code(device), " is cordoned: ", reason ?? "no reason given");
}

/** @param {Api.Node} node */
function about(node) {
  return definitions({
    Source: node.imported ? "An imported file" : `Probed by gpucap ${node.gpucapVersion ?? ""}`,
    "Last probe": node.probedAt && relativeTime(node.probedAt),
    "Probe took": node.probeDurationMs > 0 && duration(node.probeDurationMs * 1000),
    Labels: chips(Object.entries(node.labels).map(([key, value]) => `${key}=${value}`)),
    Instance: node.instance && code(node.instance),
  });
}

/**
 * @param {string} name
 * @param {AbortSignal} signal
 */
async function loadNode(name, signal) {
  const [node, { devices }] = await Promise.all([
    getNode(name, { instance: parameter("instance") }, signal),
    listDevices({ node: name }, signal),
  ]);
  const history = link(withQuery("#/history", { node: name }), "History");
  history.className = "button";
  const badges = [status(node.state), node.cordoned && status("cordoned")];
  const lost = node.missingDevices.filter(({ id }) => id);
  const missing = node.missingDevices.filter(({ id }) => !id);
  const groups = node.deviceGroups.filter((group) => group.devices.length > 1);
  return [
    heading(name, { trail: [link("#/", "Fleet")], badges, actions: history }),
    node.reason && notice(node.state === "failed" ? "bad" : "warn", node.reason),
    node.cordoned && notice("neutral", "Cordoned: ", node.cordonReason ?? "no reason given"),
    node.deviceCordons.map(cordonNotice),
    devices.length > node.devices.length &&
      notice("bad", "Another host claims this name, so neither matches. Both are listed."),
    faultsCard(node.devices, name),
    lost.length > 0 &&
      card("Lost GPUs", table(LOST_COLUMNS, lost), {
        note: "Seen before, and gone. Each is listed until it returns or is cleared.",
      }),
    missing.length > 0 &&
      card("Missing GPUs", table(MISSING_COLUMNS, missing), {
        note: "On the PCI bus, but no driver shows them.",
      }),
    card("Devices", devices.length > 0 ? table(DEVICE_COLUMNS, devices) : emptyState("No devices")),
    groups.length > 0 && card("Device groups", table(GROUP_COLUMNS, groups)),
    node.drivers.length > 0 && card("Drivers", table(DRIVER_COLUMNS, node.drivers)),
    card("About", about(node)),
  ];
}

/**
 * @param {AbortSignal} signal
 * @param {string} name
 */
export function nodeView(signal, name) {
  const { element } = new Region(signal, (pending) => loadNode(name, pending));
  element.classList.add("stack");
  return element;
}
