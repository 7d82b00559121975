/** Buttons and fields. Those that filter a list keep their value in the page's address. */

import { numberParameter, parameter, remember } from "../core/address.js";
import { fill, html } from "../core/dom.js";
import { grouped } from "../core/format.js";
import { icon } from "./icon.js";

/** @import { Attributes, Child } from "../core/dom.js" */

const TYPING_PAUSE_MS = 150;
const FEEDBACK_MS = 2000;

/**
 * @param {Child} label
 * @param {() => void} onClick
 * @param {Attributes} [attributes]
 */
export function button(label, onClick, attributes = {}) {
  const element = html("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", onClick);
  return element;
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 */
export function field(label, control) {
  return html("label", { class: "field" }, html("span", {}, label), control);
}

/**
 * Calls `action` once the user pauses in typing.
 * @param {HTMLElement} input
 * @param {() => void} action
 */
export function onTypingPause(input, action) {
  let timer = 0;
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = window.setTimeout(() => input.isConnected && action(), TYPING_PAUSE_MS);
  });
}

/**
 * Keeps the parameter `search`, and goes back to the first page when it changes.
 * @param {string} label
 * @param {() => void} onChange
 */
export function searchBox(label, onChange) {
  const input = html("input", {
    type: "search",
    value: parameter("search"),
    placeholder: label,
    "aria-label": label,
    spellcheck: "false",
  });
  onTypingPause(input, () => {
    remember({ search: input.value.trim(), offset: 0 });
    onChange();
  });
  return html("span", { class: "search" }, icon("search"), input);
}

/**
 * Keeps the parameter `name`, and goes back to the first page when it changes.
 * @param {{ label: string, name: string, choices: string[][], offsetName?: string }} options
 *   Each choice is a value and its text.
 * @param {() => void} onChange
 */
export function choiceBox({ label, name, choices, offsetName = "offset" }, onChange) {
  const items = choices.map(([value, text]) => {
    return html("option", { value, selected: value === parameter(name) }, text);
  });
  const select = html("select", { "aria-label": label }, items);
  select.addEventListener("change", () => {
    remember({ [name]: select.value, [offsetName]: 0 });
    onChange();
  });
  return select;
}

/**
 * Says which part of a list is shown, and keeps its offset in the parameter `name`.
 * @param {{ total: number, size: number, name?: string }} page
 * @param {() => void} onChange
 */
export function pager({ total, size, name = "offset" }, onChange) {
  const offset = numberParameter(name);
  if (offset === 0 && total <= size) {
    return null;
  }
  const lastPage = Math.max(0, Math.ceil(total / size) - 1) * size;

  /**
   * @param {string} label
   * @param {number} target
   * @param {boolean} disabled
   */
  function step(label, target, disabled) {
    const turn = () => {
      remember({ [name]: Math.max(0, Math.min(target, lastPage)) });
      onChange();
    };
    return button(label, turn, { disabled, "data-key": label });
  }

  const range = `${grouped(offset + 1)}–${grouped(Math.min(offset + size, total))}`;
  return html(
    "div",
    { class: "pager" },
    html("span", { role: "status" }, `${offset < total ? range : "None"} of ${grouped(total)}`),
    step("Previous", offset - size, offset === 0),
    step("Next", offset + size, offset + size >= total),
  );
}

/**
 * Text with a button that copies it.
 * @param {string} label
 * @param {string} text
 */
export function copyable(label, text) {
  const block = html("pre", { "aria-label": label }, text);
  const feedback = html("span", { role: "status" }, "Copy");

  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      fill(feedback, "Copied");
    } catch {
      // A page served over plain HTTP by another host has no clipboard.
      getSelection()?.selectAllChildren(block);
      fill(feedback, document.execCommand("copy") ? "Copied" : "Press Ctrl+C");
    }
    setTimeout(() => fill(feedback, "Copy"), FEEDBACK_MS);
  }

  const copyButton = button([icon("copy"), feedback], copy, { "aria-label": `Copy ${label}` });
  return html("div", { class: "copyable" }, block, copyButton);
}
