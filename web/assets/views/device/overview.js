/** A device's identity, drivers, measurements, validation and audit. */

import {
  card,
  code,
  columns,
  definitions,
  link,
  moreLikeIt,
  relativeTime,
  twoLines,
} from "../../components/layout.js";
import { status } from "../../components/status.js";
import { table } from "../../components/table.js";
import { changedLink, parameter } from "../../core/address.js";
import { getAudit, getFacts } from "../../core/api.js";
import { html } from "../../core/dom.js";
import { bytes, counted, grouped, quantity, words } from "../../core/format.js";
import { validationCard } from "./validation.js";

/** @import { Column } from "../../components/table.js" */
/** @import { Subject } from "./device.js" */

/** @type {Column<Api.Finding>[]} */
const FINDING_COLUMNS = [
  {
    title: "Limit",
    style: "half full",
    cell: ({ limit, reason, alike }) => [twoLines(code(limit), reason), moreLikeIt(alike)],
  },
  { title: "Value", cell: ({ value }) => code(value) },
  { title: "Required", cell: ({ bound }) => code(bound) },
];

/** @param {Subject} subject */
function identityCard({ detail: { id, summary, device } }) {
  const nodes = [device.primaryNode, device.renderNode].filter(Boolean).join(", ");
  const values = {
    Id: code(id),
    Vendor: summary.vendor,
    Memory: Boolean(summary.memoryBytes) && bytes(summary.memoryBytes),
    UUID: summary.uuid && code(summary.uuid),
    "PCI address": device.pciAddress && code(device.pciAddress),
    "NUMA node": device.numaNode >= 0 && device.numaNode,
    "DRM nodes": nodes && code(nodes),
    "Capability set": code(summary.capabilityHash?.slice(0, 16)),
    Validated: summary.validatedAt && relativeTime(summary.validatedAt),
    Source: summary.imported && "An imported file",
  };
  return card("Identity", definitions(values));
}

/** @param {Subject} subject */
function driversCard({ detail: { device }, view: shown }) {
  /** @param {Api.DriverView} view */
  function name(view) {
    const text = [view.driverName ?? "Unnamed", view.driverVersion].join(" ");
    const href = changedLink({ view: String(device.views.indexOf(view)) });
    return twoLines(view === shown ? html("strong", {}, text) : link(href, text), view.manifest);
  }

  /** @type {Column<Api.DriverView>[]} */
  const driverColumns = [
    { title: "Driver", style: "breakable", cell: name },
    { title: "Health", cell: (view) => status(view.healthWithoutCordon ?? view.health) },
  ];
  const note = device.views.length > 1 && "This page shows the one in bold.";
  return card("Drivers", table(driverColumns, device.views), { note });
}

/**
 * @param {Api.Measurement[]} measurements
 * @param {string} [otherwise] The time of those that do not give their own.
 */
function measurementsCard(measurements, otherwise) {
  const tiles = measurements.map(({ name = "", value, unit, slow, measuredAt = otherwise }) => {
    const age = measuredAt && html("small", {}, relativeTime(measuredAt));
    const figure = html("strong", {}, quantity(value, unit));
    return html("li", {}, html("small", {}, words(name)), figure, age, slow && status("slow"));
  });
  return card("Measured", html("ul", { class: "rates" }, tiles));
}

/** @param {Api.Sensor[]} sensors */
function sensorsCard(sensors) {
  const entries = sensors.map(({ name = "", value, unit }) => [
    name,
    unit === "Celsius" ? `${value.toFixed(0)} °C` : grouped(value),
  ]);
  const note = "As the host gave them at the last probe.";
  return card("Sensors", definitions(Object.fromEntries(entries)), { note });
}

/** @param {Api.DeviceAudit} audit */
function auditCard({ findings, findingCount, checked, unchecked, apiVersion }) {
  const note = [
    `${counted(checked, "bound")} of Vulkan ${apiVersion ?? "1.0"} checked`,
    unchecked > 0 && `; ${grouped(unchecked)} more lack a value`,
    findingCount > findings.length && `; the first ${findings.length} findings are listed`,
    ".",
  ];
  if (findingCount === 0) {
    return card("Audit", null, { note, controls: status("passed", "No findings") });
  }
  const controls = status("degraded", counted(findingCount, "finding"));
  return card("Audit", table(FINDING_COLUMNS, findings, { style: "findings" }), { note, controls });
}

/**
 * @param {Subject} subject
 * @param {AbortSignal} signal
 */
export async function overviewTab(subject, signal) {
  const { name, view } = subject;
  const { validatedAt } = subject.detail.summary;
  const { sensors } = subject.detail.device;
  const [audit, { facts }] = await Promise.all([
    getAudit(name, { view: parameter("view") }, signal),
    getFacts(name, { view: parameter("view") }, signal),
  ]);
  return [
    columns(identityCard(subject), driversCard(subject)),
    view.measurements.length > 0 && measurementsCard(view.measurements, validatedAt),
    sensors.length > 0 && sensorsCard(sensors),
    auditCard(audit),
    validationCard(view.kernels, facts, validatedAt),
  ];
}
