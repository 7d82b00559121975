/** Events by day, the newest first. */

import { deviceLink, nodeLink } from "../../components/device_table.js";
import { icon } from "../../components/icon.js";
import { code, link, muted } from "../../components/layout.js";
import { lookOf } from "../../components/status.js";
import { table } from "../../components/table.js";
import { withQuery } from "../../core/address.js";
import { html } from "../../core/dom.js";
import { counted, dateAndTime, words } from "../../core/format.js";

/** @import { Column } from "../../components/table.js" */

/**
 * The status whose icon and colour an event takes.
 * @type {Partial<Record<Api.EventKind, string>>}
 */
const STATUS_OF_KIND = {
  node_added: "added",
  node_gone: "no",
  node_stale: "stale",
  node_back: "ok",
  node_cordoned: "cordoned",
  node_uncordoned: "ok",
  name_conflict: "conflict",
  name_conflict_ended: "ok",
  device_added: "added",
  device_gone: "no",
  device_missing: "missing",
  device_cordoned: "cordoned",
  device_uncordoned: "ok",
  validation_overdue: "overdue",
  link_narrowed: "worse",
  link_restored: "better",
  uncorrectable_error: "failed",
  kernel_log: "degraded",
  driver_fault: "failed",
  driver_recovered: "ok",
  capability_gained: "better",
  capability_lost: "worse",
  workload_saved: "added",
  workload_gained: "better",
  workload_lost: "worse",
};

/** @type {Column<Api.CapabilityChange>[]} */
const CHANGE_COLUMNS = [
  { title: "Capability", style: "full", cell: ({ name }) => code(name) },
  { title: "Before", cell: ({ before }) => (before ? code(before) : muted("absent")) },
  { title: "After", cell: ({ after }) => (after ? code(after) : muted("absent")) },
];

/** @param {Api.Event} event */
function eventLook({ kind, after }) {
  const turned = kind === "validation_changed" || kind === "node_state_changed";
  return lookOf((turned ? after : kind && STATUS_OF_KIND[kind]) ?? "changed");
}

/** @param {Api.Event} event */
function changeList({ changes, changeCount }) {
  const cut = changeCount > changes.length ? `, of which the first ${changes.length}` : "";
  const label = html("summary", {}, counted(changeCount, "change") + cut);
  const fold = html("details", {}, label);
  fold.addEventListener("toggle", () => fold.append(table(CHANGE_COLUMNS, changes)), {
    once: true,
  });
  return fold;
}

/** @param {Api.Event} event */
function beforeAndAfterLink({ node, device, occurredAt = "" }) {
  const justBefore = new Date(Date.parse(occurredAt) - 1).toISOString();
  const name = `${node}/${device}`;
  const address = withQuery("#/compare", { device: [name, name], at: [justBefore, occurredAt] });
  return link(address, "Compare before and after");
}

/** @param {Api.Event} event */
function entry(event) {
  const { kind = "", node, device, workload, summary, cause, occurredAt = "" } = event;
  const reason = cause?.summary ?? "";
  const look = eventLook(event);
  const time = new Date(occurredAt).toLocaleTimeString(undefined, { timeStyle: "short" });
  const title = html(
    "p",
    { class: "subjects" },
    html("strong", {}, words(kind)),
    workload && link(withQuery("#/match", { workload }), workload),
    node && nodeLink(node),
    device && deviceLink({ node, id: device }),
  );
  const text = html(
    "div",
    {},
    title,
    html("p", {}, summary, " ", kind === "driver_changed" && beforeAndAfterLink(event)),
    !summary?.includes(reason) && html("p", { class: "muted" }, "Cause: ", reason),
    event.changes.length > 0 && changeList(event),
  );
  return html(
    "li",
    {},
    html("time", { datetime: occurredAt, title: dateAndTime(occurredAt) }, time),
    html("span", { class: `dot ${look.tone}` }, icon(look.icon)),
    text,
  );
}

/** @param {Api.Event[]} events */
export function timeline(events) {
  /** @type {Map<string, HTMLElement>} */
  const days = new Map();
  for (const event of events) {
    const date = new Date(event.occurredAt ?? 0);
    const day = date.toLocaleDateString(undefined, { dateStyle: "full" });
    const list = days.get(day) ?? html("ol");
    list.append(entry(event));
    days.set(day, list);
  }
  const parts = [...days].map(([day, list]) => [html("h3", {}, day), list]);
  return html("div", { class: "timeline" }, parts);
}
