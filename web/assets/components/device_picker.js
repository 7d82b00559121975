/** A field that finds a device anywhere in the fleet as the user types. */

import { listDevices } from "../core/api.js";
import { html } from "../core/dom.js";
import { onTypingPause } from "./controls.js";
import { icon } from "./icon.js";
import { Suggestions } from "./suggestions.js";

const MOST_SUGGESTIONS = 20;

/**
 * @param {string} label
 * @param {(device: Api.DeviceRow) => void} onPick
 */
export function devicePicker(label, onPick) {
  const input = html("input", { type: "text", placeholder: label, "aria-label": label });
  const suggestions = new Suggestions(input);

  /** @param {string} search */
  async function find(search) {
    const { devices } = await listDevices({ search, limit: MOST_SUGGESTIONS });
    if (devices.length === 0) {
      throw new Error("No device fits these words.");
    }
    return devices.map((device) => {
      const accept = () => {
        input.value = "";
        onPick(device);
      };
      return { text: device.name ?? "", hint: `${device.node} / ${device.id}`, accept };
    });
  }

  async function suggest() {
    const search = input.value;
    const items = await find(search).catch((error) => {
      return [{ text: "", hint: error.message, accept: suggest }];
    });
    if (input.value === search) {
      suggestions.show(items);
    }
  }

  onTypingPause(input, suggest);
  input.addEventListener("focus", suggest);
  input.addEventListener("click", suggest);
  return html("div", { class: "search picker" }, icon("search"), suggestions.element);
}
