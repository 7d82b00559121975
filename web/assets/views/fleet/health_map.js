/** A cell for each node, the worst first. One Tab stop; the arrow keys move between cells. */

import { pager } from "../../components/controls.js";
import { icon } from "../../components/icon.js";
import { card } from "../../components/layout.js";
import { lookOf } from "../../components/status.js";
import { nodePath, numberParameter, withQuery } from "../../core/address.js";
import { listNodes } from "../../core/api.js";
import { fill, html } from "../../core/dom.js";
import { counted } from "../../core/format.js";

const PAGE_SIZE = 300;
const MOST_NAMED_CELLS = 24;
const HINT = "The worst come first. Point at a node, or move with the arrow keys.";

/**
 * A tick is for nodes that have proved something and take work.
 * @param {Api.NodeRow} node
 */
function statusOf(node) {
  if (node.state !== "ok") {
    return node.state ?? "unknown";
  }
  if (node.conflicting) {
    return "conflict";
  }
  if (node.cordoned) {
    return "cordoned";
  }
  return node.deviceHealth?.passed ? "ok" : "unvalidated";
}

/**
 * @param {Api.NodeRow} node
 * @param {boolean} named
 */
function cell(node, named) {
  const look = lookOf(statusOf(node));
  const details = [look.label, counted(node.deviceCount, "device"), node.reason].filter(Boolean);
  const instance = node.conflicting && node.instance;
  const attributes = {
    href: withQuery(`#${nodePath(node.name ?? "")}`, { instance }),
    class: look.tone,
    tabindex: -1,
    "aria-label": `${node.name}: ${details.join(", ")}`,
    "data-key": `node-${node.name}`,
  };
  return html("a", attributes, icon(look.icon), named && html("span", {}, node.name));
}

/**
 * @param {HTMLElement[]} cells
 * @param {KeyboardEvent} event
 */
function moveFocus(cells, event) {
  const index = cells.findIndex((candidate) => candidate === event.target);
  const rowLength = cells.filter(({ offsetTop }) => offsetTop === cells[0].offsetTop).length;
  const target = {
    ArrowLeft: index - 1,
    ArrowRight: index + 1,
    ArrowUp: index - rowLength,
    ArrowDown: index + rowLength,
    Home: 0,
    End: cells.length - 1,
  }[event.key];
  if (target !== undefined && !event.altKey) {
    event.preventDefault();
    cells[target]?.focus();
  }
}

/**
 * @param {AbortSignal} signal
 * @param {() => void} reload
 */
export async function healthMap(signal, reload) {
  const page = { sort: "state", limit: PAGE_SIZE, offset: numberParameter("mapOffset") };
  const { nodes, total } = await listNodes(page, signal);
  const named = total <= MOST_NAMED_CELLS;
  const cells = nodes.map((node) => cell(node, named));
  const grid = html("div", { class: named ? "health-map named" : "health-map" }, cells);
  const readout = html("span", { class: "readout" }, HINT);

  let tabStop = cells[0];
  tabStop?.setAttribute("tabindex", "0");
  for (const item of cells) {
    const describe = () => fill(readout, item.getAttribute("aria-label"));
    item.addEventListener("pointerenter", describe);
    item.addEventListener("focus", () => {
      describe();
      tabStop.tabIndex = -1;
      tabStop = item;
      tabStop.tabIndex = 0;
    });
  }
  grid.addEventListener("keydown", (event) => moveFocus(cells, event));
  const paging = pager({ total, size: PAGE_SIZE, name: "mapOffset" }, reload);
  return card("Health map", [grid, paging], { note: readout });
}
