/** The failures that stand against cards, with their age and what would end them. */

import { deviceLink } from "./device_table.js";
import { card, muted, relativeTime, twoLines } from "./layout.js";
import { status } from "./status.js";
import { table } from "./table.js";

/** @import { Column } from "./table.js" */
/** @typedef {{ device: Api.Device, view: Api.DriverView, kernel: Api.KernelResult }} Fault */

const FAULT_WORDS = {
  wrong_value: "Wrong value",
  breakdown: "Lost, hung or crashed",
  refusal: "Refused a logical device",
  site_check: "Site check failed",
};

/** @type {Column<Fault>[]} */
const COLUMNS = [
  { title: "Kernel", cell: ({ kernel }) => kernel.name },
  {
    title: "Fault",
    style: "breakable full",
    cell: ({ kernel: { basic, fault, detail } }) => {
      const word = fault ? FAULT_WORDS[fault] : "Failed";
      return twoLines(status(basic ? "failed" : "degraded", word), detail);
    },
  },
  { title: "Last seen", style: "nowrap", cell: ({ kernel }) => relativeTime(kernel.ranAt ?? "") },
  { title: "Stands until", cell: ({ kernel }) => kernel.standsUntil ?? muted("unknown") },
];

/**
 * Gives false if there is none. Only a daemon dates its results, and lets them stand.
 * @param {Api.Device[]} devices
 * @param {string} [node] Adds a column that links to each device of this node.
 */
export function faultsCard(devices, node) {
  const faults = devices.flatMap((device) => {
    return device.views.flatMap((view) => {
      const standing = view.kernels.filter((kernel) => kernel.status === "failed" && kernel.ranAt);
      return standing.map((kernel) => ({ device, view, kernel }));
    });
  });
  /** @type {Column<Fault>[]} */
  const before = [];
  if (node) {
    before.push({
      title: "Device",
      style: "breakable",
      cell: ({ device: { id, name } }) => twoLines(deviceLink({ node, id, name }), id),
    });
  }
  if (faults.some(({ device }) => device.views.length > 1)) {
    before.push({ title: "Driver", style: "wide", cell: ({ view }) => view.driverName });
  }
  const note = "A later pass does not undo these by itself.";
  const content = table([...before, ...COLUMNS], faults);
  return faults.length > 0 && card("Standing faults", content, { note });
}
