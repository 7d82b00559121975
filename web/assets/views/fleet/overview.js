/** The part of the fleet view that sums the fleet up. */

import { bar } from "../../components/bars.js";
import { deviceLink, nodeLink } from "../../components/device_table.js";
import { icon } from "../../components/icon.js";
import { card, code, columns, muted } from "../../components/layout.js";
import { emptyState } from "../../components/states.js";
import { lookOf, status } from "../../components/status.js";
import { parameter, remember } from "../../core/address.js";
import { getSummary } from "../../core/api.js";
import { fill, html } from "../../core/dom.js";
import { counted, grouped } from "../../core/format.js";
import { healthMap } from "./health_map.js";

/** @import { Child } from "../../core/dom.js" */

const ROWS_SHOWN_AT_FIRST = 6;

/**
 * A list whose later rows are folded away. The parameter `name` says whether they are open.
 * @param {HTMLElement[]} rows
 * @param {string} style
 * @param {string} name
 */
function foldedList(rows, style, name) {
  const first = html("ul", { class: style }, rows.slice(0, ROWS_SHOWN_AT_FIRST));
  const rest = rows.slice(ROWS_SHOWN_AT_FIRST);
  if (rest.length === 0) {
    return [first];
  }
  const label = html("summary", { "data-key": name }, `${rest.length} more`);
  const open = parameter(name) === "true";
  const fold = html("details", { open }, label, html("ul", { class: style }, rest));
  label.addEventListener("click", () => remember({ [name]: !fold.open }));
  return [first, fold];
}

/** @param {Api.Attention} item */
function attentionRow({ kind, node, device, name, reason }) {
  const subject = device ? deviceLink({ node, id: device, name }) : name;
  const place = [node && nodeLink(node), node && subject && muted(" / "), subject];
  return html("li", {}, html("span", {}, status(kind)), html("span", {}, place), muted(reason));
}

/** @param {Api.FleetSummary} summary */
function attention({ attention: items, attentionCount }) {
  if (attentionCount === 0) {
    const text = "No device is failed, stale, missing, overdue or slow.";
    const title = html("strong", {}, "Nothing needs attention");
    return html("p", { class: "notice good" }, icon("check"), title, html("span", {}, text));
  }
  const cut = attentionCount > items.length ? `; the worst ${items.length} are listed` : "";
  const list = foldedList(items.map(attentionRow), "attention", "allProblems");
  return card("Needs attention", list, { note: counted(attentionCount, "problem") + cut });
}

/**
 * A total, and how it divides.
 * @param {string} title
 * @param {Record<string, number>} counts By status.
 * @param {Record<string, number>} others Counts that overlap with those, or lie outside them.
 */
function tally(title, counts, others) {
  const total = Object.values(counts).reduce((sum, count) => sum + count, 0);
  const parts = Object.entries(counts).map(([word, value]) => {
    return { value, style: lookOf(word).tone };
  });
  const legend = Object.entries({ ...counts, ...others })
    .filter(([, count]) => count > 0)
    .map(([word, count]) => status(word, `${grouped(count)} ${lookOf(word).label}`));
  return html(
    "section",
    { class: "card tally", "aria-label": `${title} in all` },
    html("p", {}, html("strong", {}, grouped(total)), " ", muted(title)),
    bar(parts, total),
    html("div", { class: "legend" }, legend),
  );
}

/**
 * @param {string} title
 * @param {{ label: Child, count: number }[]} shares The most common first.
 * @param {number} deviceCount
 */
function mix(title, shares, deviceCount) {
  const rows = shares.map(({ label, count }) => {
    const size = bar([{ value: count, style: "accent" }], shares[0].count);
    return html("li", {}, html("span", {}, label), size, html("b", {}, grouped(count)));
  });
  const unlisted = deviceCount - shares.reduce((sum, { count }) => sum + count, 0);
  const note = unlisted > 0 && `${counted(unlisted, "device")} of rarer kinds not listed`;
  return card(title, foldedList(rows, "mix", `all${title}`), { note });
}

function emptyFleet() {
  const options = [code("--peers FILE"), " to follow other daemons, or ", code("--import PATH")];
  const advice = ["Wait for the first probe, or start gpucapd with ", ...options, " for reports."];
  return html("div", { class: "card" }, emptyState("No nodes yet", advice));
}

/**
 * @param {HTMLElement} freshness Gets a line that says how recent the data is.
 * @param {AbortSignal} signal
 * @param {() => void} reload
 */
export async function overview(freshness, signal, reload) {
  const [summary, map] = await Promise.all([getSummary({}, signal), healthMap(signal, reload)]);
  const updated = new Date().toLocaleTimeString();
  fill(freshness, `gpucapd ${summary.gpucapVersion} · updated at ${updated}`);
  if (summary.nodeCount === 0) {
    return [summary.attentionCount > 0 && attention(summary), emptyFleet()];
  }

  const models = summary.models.map(({ name, count }) => ({ label: name, count }));
  const drivers = summary.drivers.map(({ name, version, count }) => {
    return { label: [name ?? "Unnamed", " ", muted(version)], count };
  });
  const ofNodes = { cordoned: summary.cordonedNodes, conflict: summary.conflictingNodes };
  const ofDevices = {
    slow: summary.slowDevices,
    overdue: summary.overdueDevices,
    cordoned: summary.cordonedDevices,
    lost: summary.lostDevices,
    missing: summary.missingDevices - summary.lostDevices,
  };
  const health = { ...summary.deviceHealth, stale: summary.staleDevices };
  const { deviceCount } = summary;
  return [
    attention(summary),
    columns(
      tally(summary.nodeCount === 1 ? "node" : "nodes", { ...summary.nodeStates }, ofNodes),
      tally(deviceCount === 1 ? "device" : "devices", health, ofDevices),
    ),
    map,
    deviceCount > 0 &&
      columns(mix("Models", models, deviceCount), mix("Drivers", drivers, deviceCount)),
  ];
}
