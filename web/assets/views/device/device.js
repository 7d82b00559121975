/** One device, as one of its drivers shows it, in tabs. */

import { deviceStatus, deviceType, nodeLink } from "../../components/device_table.js";
import { faultsCard } from "../../components/faults.js";
import { heading, link } from "../../components/layout.js";
import { Region } from "../../components/region.js";
import { notice } from "../../components/states.js";
import { changedLink, parameter, withQuery } from "../../core/address.js";
import { getDevice } from "../../core/api.js";
import { html } from "../../core/dom.js";
import { externalTab } from "./external.js";
import { extensionsTab, featuresTab, limitsTab } from "./facts.js";
import { formatsTab } from "./formats.js";
import { imagesTab } from "./images.js";
import { memoryTab } from "./memory.js";
import { overviewTab } from "./overview.js";
import { matricesTab, otherTab } from "./tables.js";
import { videoTab } from "./video.js";

/** @import { DeviceName } from "../../core/api.js" */
/** @import { Child } from "../../core/dom.js" */

/**
 * @typedef {object} Subject What a tab is about.
 * @property {DeviceName} name
 * @property {Required<Api.DeviceDetail>} detail
 * @property {Api.DriverView} view
 * @property {Api.CapabilitySet} set
 */

/** @typedef {(subject: Subject, signal: AbortSignal) => Child | Promise<Child>} Tab */

/** @type {Record<string, { title: string, draw: Tab }>} */
const TABS = {
  "": { title: "Overview", draw: overviewTab },
  limits: { title: "Limits", draw: limitsTab },
  features: { title: "Features", draw: featuresTab },
  extensions: { title: "Extensions", draw: extensionsTab },
  formats: { title: "Formats", draw: formatsTab },
  images: { title: "Images", draw: imagesTab },
  external: { title: "External handles", draw: externalTab },
  memory: { title: "Memory and queues", draw: memoryTab },
  video: { title: "Video", draw: videoTab },
  matrices: { title: "Matrices", draw: matricesTab },
  other: { title: "Other", draw: otherTab },
};

/**
 * @param {string} current
 * @param {() => void} reload
 */
function tabBar(current, reload) {
  const links = Object.entries(TABS).map(([tab, { title }]) => {
    const href = changedLink({ tab, search: "", offset: 0 });
    const attributes = { href, "aria-current": tab === current && "page", "data-key": title };
    const anchor = html("a", attributes, title);
    anchor.addEventListener("click", (event) => {
      // Following the link would build the view anew, and lose the focus.
      if (!event.ctrlKey && !event.metaKey && !event.shiftKey) {
        event.preventDefault();
        history.pushState(null, "", href);
        reload();
      }
    });
    return anchor;
  });
  return html("nav", { class: "tabs", "aria-label": "Parts of the device" }, links);
}

/**
 * The tabs beyond the overview show the driver's claims, which a kernel may have refuted.
 * @param {Api.DriverView} view
 */
function refutedNotice({ kernels }) {
  const names = kernels.filter(({ status }) => status === "failed").map(({ name }) => name);
  const text = `These are the driver's claims. Kernels that failed: ${names.join(", ")}.`;
  return names.length > 0 && notice("warn", text);
}

/** @param {Subject} subject */
function deviceHeading({ name: { node, id }, detail: { name, summary } }) {
  const comparison = withQuery("#/compare", { device: `${node}/${id}`, view: parameter("view") });
  const past = withQuery("#/history", { node, device: id });
  const driver = [summary.driverName, summary.driverVersion].join(" ").trim();
  const facts = [deviceType(summary.type), driver, `Vulkan ${summary.apiVersion ?? "unknown"}`];
  return heading(name ?? id, {
    trail: [link("#/", "Fleet"), nodeLink(node)],
    badges: deviceStatus(summary),
    subtitle: facts.filter(Boolean).join(" · "),
    actions: [
      html("a", { class: "button", href: comparison }, "Compare"),
      html("a", { class: "button", href: past }, "History"),
    ],
  });
}

/**
 * @param {DeviceName} name
 * @param {AbortSignal} signal
 * @param {() => void} reload
 */
async function loadDevice(name, signal, reload) {
  const answer = await getDevice(name, { view: parameter("view") }, signal);
  const detail = /** @type {Subject["detail"]} */ (answer);
  const subject = {
    name: { node: name.node, id: detail.id },
    detail,
    view: detail.device.views[detail.view],
    set: detail.capabilities,
  };
  const tab = Object.hasOwn(TABS, parameter("tab")) ? parameter("tab") : "";
  const content = await TABS[tab].draw(subject, signal);
  const isStale = detail.summary.nodeState === "stale";
  return [
    deviceHeading(subject),
    isStale && notice("warn", "The node is stale. This is what it last reported."),
    tabBar(tab, reload),
    tab === "" ? faultsCard([detail.device]) : refutedNotice(subject.view),
    html("div", { class: "stack" }, content),
  ];
}

/**
 * @param {AbortSignal} signal
 * @param {string} node
 * @param {string} id
 */
export function deviceView(signal, node, id) {
  const { element } = new Region(signal, (...rest) => loadDevice({ node, id }, ...rest));
  element.classList.add("stack");
  return element;
}
