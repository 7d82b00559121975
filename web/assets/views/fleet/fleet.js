/** The fleet: what needs attention, a map of the nodes, the mix, and a table of devices. */

import { choiceBox, pager, searchBox } from "../../components/controls.js";
import { DEVICE_COLUMNS, nodeLink } from "../../components/device_table.js";
import { card, heading } from "../../components/layout.js";
import { Region } from "../../components/region.js";
import { emptyState } from "../../components/states.js";
import { table } from "../../components/table.js";
import { numberParameter, parameter } from "../../core/address.js";
import { listDevices } from "../../core/api.js";
import { html } from "../../core/dom.js";
import { overview } from "./overview.js";

/** @import { Parameters } from "../../core/address.js" */
/** @import { Column } from "../../components/table.js" */

const PAGE_SIZE = 25;
const REFRESH_MS = 30_000;

/** @type {Record<string, { label: string, selection: Parameters }>} */
const FILTERS = {
  "": { label: "Any health", selection: {} },
  failed: { label: "Failed", selection: { health: "failed" } },
  stale: { label: "Stale", selection: { state: "stale" } },
  slow: { label: "Slow", selection: { slow: true } },
  degraded: { label: "Degraded", selection: { health: "degraded" } },
  inconclusive: { label: "Inconclusive", selection: { health: "inconclusive" } },
  unvalidated: { label: "Unvalidated", selection: { health: "unvalidated" } },
  passed: { label: "Passed", selection: { health: "passed", state: "ok,degraded,failed" } },
};

/** @type {Column<Api.DeviceRow>[]} */
const COLUMNS = [
  { title: "Node", sort: "node", style: "breakable quarter", cell: (row) => nodeLink(row.node) },
  ...DEVICE_COLUMNS,
];

/**
 * @param {AbortSignal} signal
 * @param {() => void} reload
 */
async function loadDevices(signal, reload) {
  const parameters = {
    ...FILTERS[parameter("show")]?.selection,
    search: parameter("search"),
    sort: parameter("sort"),
    offset: numberParameter("offset"),
    limit: PAGE_SIZE,
  };
  const { devices, total } = await listDevices(parameters, signal);
  const filtered = parameter("search") || parameter("show");
  const content =
    devices.length > 0
      ? table(COLUMNS, devices, { sorting: { initial: "node", onChange: reload } })
      : emptyState("No devices", filtered ? "None fits the search and the filter." : undefined);
  return [content, pager({ total, size: PAGE_SIZE }, reload)];
}

/** @param {AbortSignal} signal */
export function fleetView(signal) {
  const freshness = html("span");
  const top = new Region(signal, (pending, reload) => overview(freshness, pending, reload));
  const devices = new Region(signal, loadDevices);

  const timer = setInterval(refresh, REFRESH_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
  document.addEventListener("visibilitychange", refresh, { signal });

  function refresh() {
    if (!document.hidden) {
      top.reload();
      devices.reload();
    }
  }

  const choices = Object.entries(FILTERS).map(([value, { label }]) => [value, label]);
  const controls = [
    searchBox("Search devices", devices.reload),
    choiceBox({ label: "Health", name: "show", choices }, devices.reload),
  ];
  top.element.classList.add("stack");
  return [
    heading("Fleet", { subtitle: freshness }),
    top.element,
    card("Devices", devices.element, { controls }),
  ];
}
