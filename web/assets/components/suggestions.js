/** A list of suggestions beneath a text field, following the ARIA combobox pattern. */

import { fill, html } from "../core/dom.js";

/** @typedef {{ text: string, hint: string, accept: () => void }} Suggestion */

let listCount = 0;

export class Suggestions {
  /** The field with its list. */
  element;
  #input;
  #list = html("ul", { id: `suggestions-${++listCount}`, role: "listbox", tabindex: -1 });
  /** @type {Suggestion[]} */
  #items = [];
  #active = -1;

  /** @param {HTMLInputElement | HTMLTextAreaElement} input */
  constructor(input) {
    this.#input = input;
    this.element = html("div", { class: "combobox" }, input, this.#list);
    this.#list.setAttribute("aria-label", "Suggestions");
    input.setAttribute("role", "combobox");
    input.setAttribute("aria-autocomplete", "list");
    input.setAttribute("aria-controls", this.#list.id);
    input.autocomplete = "off";
    input.spellcheck = false;
    input.addEventListener("blur", () => this.show([]));
    // In the capture phase, so that the field's own listeners see which keys were taken.
    this.element.addEventListener("keydown", (event) => this.#onKey(event), true);
    // A press on the list must not take the focus, which would close it before the click.
    this.#list.addEventListener("mousedown", (event) => event.preventDefault());
    this.show([]);
  }

  /** @param {Suggestion[]} items */
  show(items) {
    this.#items = document.activeElement === this.#input ? items : [];
    const options = this.#items.map(({ text, hint }, index) => {
      const attributes = { id: `${this.#list.id}-${index}`, role: "option" };
      const option = html("li", attributes, html("span", {}, text), html("small", {}, hint));
      option.addEventListener("click", () => this.#accept(index));
      return option;
    });
    fill(this.#list, options);
    this.#list.hidden = options.length === 0;
    this.#input.setAttribute("aria-expanded", String(options.length > 0));
    this.#activate(-1);
  }

  /** @param {number} index -1 for none. */
  #activate(index) {
    this.#active = index;
    const active = this.#list.children[index];
    for (const option of this.#list.children) {
      option.setAttribute("aria-selected", String(option === active));
    }
    this.#input.setAttribute("aria-activedescendant", active?.id ?? "");
    active?.scrollIntoView({ block: "nearest" });
  }

  /** @param {number} index */
  #accept(index) {
    const item = this.#items[index];
    this.show([]);
    item.accept();
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const count = this.#items.length;
    if (count === 0) {
      return;
    }
    if (event.key === "ArrowDown") {
      this.#activate((this.#active + 1) % count);
    } else if (event.key === "ArrowUp") {
      this.#activate((this.#active <= 0 ? count : this.#active) - 1);
    } else if (event.key === "Escape") {
      this.show([]);
    } else if (["Enter", "Tab"].includes(event.key) && this.#active >= 0) {
      this.#accept(this.#active);
    } else {
      return;
    }
    event.preventDefault();
  }
}
