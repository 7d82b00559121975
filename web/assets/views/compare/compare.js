/** Compare: devices side by side, or one device at two times. The first is the reference. */

import { button, field } from "../../components/controls.js";
import { devicePicker } from "../../components/device_picker.js";
import { deviceLink } from "../../components/device_table.js";
import { icon } from "../../components/icon.js";
import { heading, twoLines } from "../../components/layout.js";
import { Region, replaceKeepingFocus } from "../../components/region.js";
import { emptyState, notice } from "../../components/states.js";
import { currentAddress, remember } from "../../core/address.js";
import { getDevice } from "../../core/api.js";
import { fill, html } from "../../core/dom.js";
import { differences } from "./differences.js";

/** @typedef {{ node: string, id: string, at: string, view: string }} Slot */

const MOST_DEVICES = 6;

// The address has one `device`, `at` and `view` for each slot, so none of them can be empty.
const NOW = "now";
const HEALTHIEST_VIEW = "best";

/** @returns {Slot[]} */
function readSlots() {
  const { query } = currentAddress();
  const names = query.getAll("device").slice(0, MOST_DEVICES);
  return names.map((name, index) => {
    const [node, ...rest] = name.split("/");
    const at = query.getAll("at")[index] ?? NOW;
    const view = query.getAll("view")[index] ?? HEALTHIEST_VIEW;
    const id = rest.join("/");
    return { node, id, at: at === NOW ? "" : at, view: view === HEALTHIEST_VIEW ? "" : view };
  });
}

/** @param {Slot[]} slots */
function rememberSlots(slots) {
  remember({
    device: slots.map(({ node, id }) => `${node}/${id}`),
    at: slots.some(({ at }) => at) && slots.map(({ at }) => at || NOW),
    view: slots.some(({ view }) => view) && slots.map(({ view }) => view || HEALTHIEST_VIEW),
    offset: 0,
  });
}

/**
 * @param {Slot} slot
 * @param {string} key
 * @param {AbortSignal} signal
 * @param {(replacement: Slot[]) => void} replace
 */
function slotCard(slot, key, signal, replace) {
  const { node, id, at, view } = slot;
  const title = html("div", {}, twoLines(deviceLink(slot), node));
  // If this fails, so does the comparison, which says why.
  getDevice(slot, { at, view, capabilities: "false" }, signal).then(
    ({ name, summary }) => {
      const driver = [summary?.driverName, summary?.driverVersion].join(" ");
      fill(title, twoLines(deviceLink({ node, id, name }), `${node} · ${driver}`));
    },
    () => {},
  );

  const time = html("input", {
    type: "text",
    value: at,
    placeholder: "now, an age such as 7d, or a date",
    "data-key": `time-${key}`,
  });
  time.addEventListener("change", () => {
    // After the browser has moved the focus, so that the new cards keep it.
    setTimeout(() => replace([{ ...slot, at: time.value.trim() }]));
  });
  const remove = button(icon("cross"), () => replace([]), {
    class: "quiet",
    "aria-label": `Remove ${node}/${id}`,
    "data-key": `remove-${key}`,
  });
  return html("li", { class: "card" }, title, remove, field("As of", time));
}

/** @param {AbortSignal} viewSignal */
export function compareView(viewSignal) {
  const cards = html("div", { class: "region stack", tabindex: -1 });
  const result = new Region(viewSignal, async (signal) => {
    const slots = readSlots();
    if (slots.length >= 2) {
      return differences(slots, signal);
    }
    const title = slots.length === 0 ? "Pick two devices" : "Pick one more device";
    const advice = "To see how a device has changed, add it twice and give the first a time.";
    return html("div", { class: "card" }, emptyState(title, advice));
  });

  /** @param {Slot[]} slots */
  function change(slots) {
    if (!viewSignal.aborted) {
      rememberSlots(slots);
      drawCards();
      result.reload();
    }
  }

  function drawCards() {
    const slots = readSlots();
    const items = slots.map((slot, index) => {
      return slotCard(slot, String(index), viewSignal, (replacement) => {
        change([...slots.slice(0, index), ...replacement, ...slots.slice(index + 1)]);
      });
    });
    const full = slots.length === MOST_DEVICES;
    const limit = full && notice("neutral", "This is as many as fit. Remove one to add another.");
    replaceKeepingFocus(cards, [html("ol", { class: "slots" }, items), limit]);
  }

  const picker = devicePicker("Add a device", ({ node = "", id = "" }) => {
    change([...readSlots(), { node, id, at: "", view: "" }].slice(0, MOST_DEVICES));
  });
  drawCards();
  const subtitle = "Only what differs, marked better or worse than the first device.";
  return [heading("Compare", { subtitle, actions: picker }), cards, result.element];
}
