/** History: a timeline of events and, for one device, plots of its measurements. */

import { button, choiceBox } from "../../components/controls.js";
import { devicePicker } from "../../components/device_picker.js";
import { icon } from "../../components/icon.js";
import { card, heading } from "../../components/layout.js";
import { plot } from "../../components/plot.js";
import { Region } from "../../components/region.js";
import { emptyState } from "../../components/states.js";
import { changedLink, parameter, remember } from "../../core/address.js";
import { getHistory, getMeasurements, listDevices } from "../../core/api.js";
import { html } from "../../core/dom.js";
import { words } from "../../core/format.js";
import { timeline } from "./timeline.js";

const PAGE_SIZE = 50;

const PERIODS = [
  ["", "All time"],
  ["24h", "Last 24 hours"],
  ["7d", "Last 7 days"],
  ["30d", "Last 30 days"],
];

const KINDS = [
  ["", "All events"],
  ["driver", "Drivers"],
  ["capability", "Capabilities"],
  ["validation", "Validation"],
  ["device", "Devices"],
  ["node,name,labels", "Nodes"],
  ["workload", "Workloads"],
];

/**
 * @param {AbortSignal} signal
 * @param {() => void} reload
 */
async function loadEvents(signal, reload) {
  const names = ["node", "device", "workload", "kind", "since", "before"];
  const filters = Object.fromEntries(names.map((name) => [name, parameter(name)]));
  const { events, nextBefore } = await getHistory({ ...filters, limit: PAGE_SIZE }, signal);

  /**
   * @param {string} label
   * @param {Api.Integer64} before
   * @param {boolean} disabled
   */
  function step(label, before, disabled) {
    const turn = () => {
      remember({ before });
      reload();
    };
    return button(label, turn, { disabled, "data-key": label });
  }

  const steps = [step("Newest", 0, !filters.before), step("Older", nextBefore, !nextBefore)];
  return [
    events.length > 0 ? timeline(events) : emptyState("No events", "Nothing like this changed."),
    Boolean(filters.before || nextBefore) && html("div", { class: "pager" }, steps),
  ];
}

/**
 * The device that the address names, or else the first of its scope that has run kernels.
 * @param {AbortSignal} signal
 */
async function plottedDevice(signal) {
  if (parameter("node") && parameter("device")) {
    return { node: parameter("node"), id: parameter("device") };
  }
  const selection = { node: parameter("node"), health: "passed,degraded", limit: 1 };
  const [first] = (await listDevices(selection, signal)).devices;
  return first && { node: first.node ?? "", id: first.id ?? "" };
}

/** @param {AbortSignal} signal */
async function loadPlots(signal) {
  const device = await plottedDevice(signal);
  const measured = device && (await getMeasurements(device, { since: parameter("since") }, signal));
  const rates = measured?.series.filter(({ unit, points }) => unit?.endsWith("/s") && points[0]);
  if (!rates?.length) {
    return emptyState("No measurements", "Only devices that run kernels are measured.");
  }

  const markers = measured.driverChanges.map(({ occurredAt = "", after = "" }) => {
    const version = /\d+(\.\d+)+/.exec(after)?.[0] ?? "new";
    return { time: Date.parse(occurredAt), label: version, detail: after };
  });
  const severalDrivers = new Set(rates.map(({ manifest }) => manifest)).size > 1;
  const plots = rates.map(({ name = "", unit = "", manifest = "", points }) => {
    const title = words(name) + (severalDrivers ? ` (${manifest.split("/").pop()})` : "");
    const timed = points.map(({ measuredAt = "", value }) => {
      return { time: Date.parse(measuredAt), value };
    });
    return plot({ title, unit, points: timed, markers });
  });
  const legend = markers.length > 0 && " A dashed line marks a new driver version.";
  const subject = html("strong", {}, `${device.node} / ${device.id}`);
  return [
    html("p", { class: "muted" }, subject, ".", legend),
    html("div", { class: "plots" }, plots),
  ];
}

/** A link that lifts each filter in force. */
function scopeLinks() {
  return ["node", "device", "workload"].filter(parameter).map((name) => {
    const lifted = name === "node" ? { node: "", device: "" } : { [name]: "" };
    const attributes = {
      class: "button",
      href: changedLink({ ...lifted, before: "" }),
      "aria-label": `Stop filtering by ${name} ${parameter(name)}`,
    };
    return html("a", attributes, `${words(name)}: ${parameter(name)}`, icon("cross"));
  });
}

/** @param {AbortSignal} signal */
export function historyView(signal) {
  const plots = new Region(signal, loadPlots);
  const events = new Region(signal, loadEvents);

  const picker = devicePicker("Pick a device", ({ node, id }) => {
    location.hash = changedLink({ node, device: id, before: "" });
  });
  const period = { label: "Period", name: "since", choices: PERIODS, offsetName: "before" };
  const periodBox = choiceBox(period, () => {
    plots.reload();
    events.reload();
  });
  const kind = { label: "Kind of event", name: "kind", choices: KINDS, offsetName: "before" };
  return [
    heading("History", {
      subtitle: "What changed, and how devices measured before and after.",
      actions: [scopeLinks(), picker, periodBox],
    }),
    card("Measurements", plots.element),
    card("Events", events.element, { controls: choiceBox(kind, events.reload) }),
  ];
}
