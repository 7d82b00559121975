/** The answer to a match: the nodes, where devices drop out, and the nearest misses. */

import { bar } from "../../components/bars.js";
import { copyable, pager } from "../../components/controls.js";
import { deviceLink, nodeLink } from "../../components/device_table.js";
import { icon } from "../../components/icon.js";
import { card, code, moreLikeIt, muted, twoLines } from "../../components/layout.js";
import { notice } from "../../components/states.js";
import { status } from "../../components/status.js";
import { table } from "../../components/table.js";
import { html } from "../../core/dom.js";
import { counted, grouped } from "../../core/format.js";
import { curlCommand, gpucapCommand } from "./commands.js";

/** @import { Column } from "../../components/table.js" */
/** @import { Question } from "./match.js" */

export const PAGE_SIZE = 20;

// A profile has hundreds of conditions; beyond this many, only those that lose devices are shown.
const MOST_CONDITIONS = 20;

/** @type {Record<keyof Api.LeftOut, string>} */
const LEFT_OUT_REASONS = {
  cpu: "CPU",
  failed: "failed",
  stale: "on stale nodes",
  cordoned: "cordoned, or on cordoned nodes",
  conflicting: "on nodes that share a name",
  excluded: "excluded",
  unselected: "without the labels",
};

/** @type {Column<Api.NodeMatch>[]} */
const MATCH_COLUMNS = [
  { title: "Node", style: "breakable half full", cell: ({ node }) => nodeLink(node) },
  {
    title: "Devices that match",
    cell: ({ node, devices }) => {
      const lines = devices.map((device) => {
        const address = device.pciAddress && muted(device.pciAddress);
        return html("li", {}, deviceLink({ ...device, node }), address, status(device.health));
      });
      return html("ul", { class: "lines" }, lines);
    },
  },
];

/** @type {Column<Api.NearMiss>[]} */
const MISS_COLUMNS = [
  {
    title: "Device",
    style: "breakable half full",
    cell: ({ node, device, name, alike }) => {
      return [twoLines(deviceLink({ node, id: device, name }), node), moreLikeIt(alike - 1)];
    },
  },
  {
    title: "What it lacks",
    cell: ({ shortfalls, shortfallCount }) => {
      const unlisted = shortfallCount - shortfalls.length;
      const rest = unlisted > 0 && html("li", {}, muted(`and ${grouped(unlisted)} more`));
      return html("ul", { class: "lines" }, shortfalls.map(shortfallLine), rest);
    },
  },
];

/** @param {Api.Shortfall} shortfall */
function shortfallLine({ condition, fact, wanted, found, verdict }) {
  const want = wanted && html("span", {}, muted("wanted "), code(wanted));
  const have =
    verdict === "unknown" ? status("unknown") : html("span", {}, muted("found "), code(found));
  return html("li", {}, code(fact ?? condition), want, have);
}

/** @param {Api.MatchResponse} response */
function verdictLine(response) {
  const { matchingNodes, matchingDevices, consideredDevices, unknownDevices, leftOut } = response;
  const reasons = Object.entries({ ...leftOut })
    .filter(([, count]) => count > 0)
    .map(([reason, count]) => {
      const text = LEFT_OUT_REASONS[/** @type {keyof Api.LeftOut} */ (reason)] ?? reason;
      return `${grouped(count)} ${text}`;
    });
  const sentences = [
    `${grouped(matchingDevices)} of ${counted(consideredDevices, "device")} match.`,
    unknownDevices > 0 && `${grouped(unknownDevices)} unknown, for facts missing or in doubt.`,
    reasons.length > 0 && `Left out: ${reasons.join(", ")}.`,
  ];
  const found = matchingNodes > 0;
  return html(
    "p",
    { class: `notice verdict ${found ? "good" : "bad"}`, role: "status" },
    icon(found ? "check" : "cross"),
    html("strong", {}, found ? `Runs on ${counted(matchingNodes, "node")}` : "Runs nowhere"),
    html("span", {}, sentences.filter(Boolean).join(" ")),
  );
}

/** @param {Api.Relaxation} relaxation */
function relaxationCard({ changes, node }) {
  const lines = changes.map(({ condition, replacement }) => {
    const parts = replacement
      ? ["Change", code(condition), "to", code(replacement)]
      : ["Drop", code(condition)];
    return html("li", {}, parts);
  });
  const note = node && ["With this, the workload would run on ", nodeLink(node), "."];
  return card("The smallest change that helps", html("ul", { class: "lines" }, lines), { note });
}

/**
 * @param {Api.ConditionCount[]} conditions
 * @param {number} considered
 */
function conditionsCard(conditions, considered) {
  const steps = conditions.map((condition, index) => {
    const before = conditions[index - 1]?.remaining ?? considered;
    return { ...condition, dropped: before - condition.remaining };
  });
  const shown = steps.filter((step) => steps.length <= MOST_CONDITIONS || step.dropped > 0);
  /** @type {Column<(typeof steps)[number]>[]} */
  const columns = [
    { title: "Condition", style: "full", cell: (step) => code(step.condition) },
    {
      title: "Devices still in",
      style: "funnel third",
      cell: ({ remaining, dropped }) => {
        const parts = [
          { value: remaining, style: "accent" },
          { value: dropped, style: "bad faint" },
        ];
        const loss = dropped > 0 && html("span", { class: "bad" }, `−${grouped(dropped)}`);
        return html("div", {}, bar(parts, considered), html("b", {}, grouped(remaining)), loss);
      },
    },
    { title: "Pass", style: "number wide", cell: (step) => grouped(step.passed) },
    { title: "Fail", style: "number wide", cell: (step) => grouped(step.failed) },
    { title: "Unknown", style: "number wide", cell: (step) => grouped(step.unknown) },
    { title: "Lack only this", style: "number wide", cell: (step) => grouped(step.failedAlone) },
  ];
  const hidden = steps.length - shown.length;
  const note = [
    "Each bar is the devices that meet its condition and all above it.",
    hidden > 0 && ` Not shown: ${counted(hidden, "condition")} at which none drops out.`,
  ];
  return card("Where devices drop out", shown.length > 0 && table(columns, shown), { note });
}

/**
 * @param {Question} question
 * @param {Api.MatchResponse} response
 * @param {() => void} reload
 */
export function results(question, response, reload) {
  const { matches, matchingNodes, consideredDevices, unjudged } = response;
  const { conditions = [], nearest = [], relaxation } = response.explanation ?? {};
  const paging = pager({ total: matchingNodes, size: PAGE_SIZE }, reload);
  const commands = [
    copyable("gpucap command", gpucapCommand(question)),
    copyable("curl command", curlCommand(question)),
  ];
  return [
    verdictLine(response),
    unjudged.length > 0 && notice("warn", `gpucap cannot judge: ${unjudged.join("; ")}`),
    relaxation && relaxationCard(relaxation),
    conditions.length > 0 && consideredDevices > 0 && conditionsCard(conditions, consideredDevices),
    matchingNodes > 0 && card("Matching nodes", [table(MATCH_COLUMNS, matches), paging]),
    nearest.length > 0 && card("Nearest misses", table(MISS_COLUMNS, nearest)),
    card("Ask from a shell", commands),
  ];
}
