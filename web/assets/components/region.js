/** A part of a view that loads by itself, with its own loading and error states. */

import { fill, html } from "../core/dom.js";
import { RequestError } from "../core/http.js";
import { errorState, loadingState } from "./states.js";

/** @import { Child } from "../core/dom.js" */

export class Region {
  element = html("div", { class: "region", tabindex: -1 }, loadingState());
  #load;
  #viewSignal;
  #pending = new AbortController();

  /**
   * Starts loading at once.
   * @param {AbortSignal} viewSignal Aborted when the user leaves the view.
   * @param {(signal: AbortSignal, reload: () => void) => Promise<Child>} load
   */
  constructor(viewSignal, load) {
    this.#load = load;
    this.#viewSignal = viewSignal;
    this.reload();
  }

  /** The old content stays until the new is there. An answer that was overtaken is dropped. */
  reload = async () => {
    this.#pending.abort();
    this.#pending = new AbortController();
    const signal = AbortSignal.any([this.#viewSignal, this.#pending.signal]);
    this.element.setAttribute("aria-busy", "true");

    const content = await this.#load(signal, this.reload).catch((error) => {
      if (!signal.aborted && !(error instanceof RequestError)) {
        reportError(error);
      }
      return errorState(error, this.reload);
    });
    if (!signal.aborted) {
      replaceKeepingFocus(this.element, content);
      this.element.removeAttribute("aria-busy");
    }
  };
}

/**
 * Fills `container`. If the focus was inside, it moves to the control with the same `data-key`.
 * @param {HTMLElement} container
 * @param {Child} content
 */
export function replaceKeepingFocus(container, content) {
  const focused = document.activeElement;
  const hadFocus = focused instanceof HTMLElement && container.contains(focused);
  fill(container, content);
  if (hadFocus) {
    const twin = container.querySelector(`[data-key="${CSS.escape(focused.dataset.key ?? "")}"]`);
    const usable = twin instanceof HTMLElement && !twin.matches(":disabled");
    (usable ? twin : container).focus({ preventScroll: true });
  }
}
