/** Takes a profile file by drag and drop or from a dialog, and offers the profiles in it. */

import { button } from "../../components/controls.js";
import { icon } from "../../components/icon.js";
import { code, muted } from "../../components/layout.js";
import { replaceKeepingFocus } from "../../components/region.js";
import { notice } from "../../components/states.js";
import { html } from "../../core/dom.js";
import { readProfileFile } from "./profile_file.js";

/** @import { ProfileFile } from "./profile_file.js" */

export class ProfilePicker {
  element = html("div", { class: "dropzone", tabindex: -1 });
  /** @type {ProfileFile | undefined} */
  file;
  /** Empty where the file leaves no choice. */
  name = "";
  #onChange;

  /**
   * A file may be dropped anywhere on the page.
   * @param {AbortSignal} signal
   * @param {() => void} onChange
   */
  constructor(signal, onChange) {
    this.#onChange = onChange;
    for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
      document.addEventListener(type, (event) => this.#onDrag(event), { signal });
    }
    this.#draw();
  }

  /** @param {DragEvent} event */
  #onDrag(event) {
    if (!event.dataTransfer?.types.includes("Files")) {
      return;
    }
    event.preventDefault();
    this.element.classList.toggle("ready", event.type === "dragover");
    if (event.type === "drop") {
      this.#take(event.dataTransfer.files[0]);
    }
  }

  /** @param {File | undefined} picked Undefined removes the file. */
  async #take(picked) {
    try {
      this.file = picked && (await readProfileFile(picked));
    } catch (error) {
      this.#draw(error instanceof Error ? error.message : String(error));
      return;
    }
    this.name = this.file && this.file.names.length > 1 ? this.file.names[0] : "";
    this.#draw();
    this.#onChange();
  }

  #invitation() {
    const input = html("input", { type: "file", hidden: true });
    input.addEventListener("change", () => this.#take(input.files?.[0]));
    const choose = button("Choose a file", () => input.click(), { "data-key": "file" });
    return [muted("Or drop a Vulkan Profiles file here."), choose, input];
  }

  /** @param {ProfileFile} file */
  #chosen({ fileName, names }) {
    const options = names.map((name) => html("option", { selected: name === this.name }, name));
    const select = html("select", { "aria-label": "Profile" }, options);
    select.addEventListener("change", () => {
      this.name = names[select.selectedIndex];
      this.#onChange();
    });
    const remove = button([icon("cross"), "Remove"], () => this.#take(undefined), {
      "data-key": "file",
    });
    return [code(fileName), names.length > 1 && select, remove];
  }

  /** @param {string} [problem] */
  #draw(problem) {
    const alert = problem && html("div", { role: "alert" }, notice("bad", problem));
    const controls = this.file ? this.#chosen(this.file) : this.#invitation();
    replaceKeepingFocus(this.element, [controls, alert]);
  }
}
