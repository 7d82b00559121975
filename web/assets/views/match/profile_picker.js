/** Takes a profile file or shaders, by drag and drop or from a dialog, and offers their choices. */

import { button, onTypingPause } from "../../components/controls.js";
import { icon } from "../../components/icon.js";
import { code, muted } from "../../components/layout.js";
import { replaceKeepingFocus } from "../../components/region.js";
import { notice } from "../../components/states.js";
import { html } from "../../core/dom.js";
import { readProfileFile } from "./profile_file.js";
import { holdsShaders, Shaders } from "./shaders.js";

/** @import { ProfileFile } from "./profile_file.js" */

export class ProfilePicker {
  element = html("div", { class: "dropzone", tabindex: -1 });
  /** @type {ProfileFile | undefined} */
  file;
  /** Empty where the file leaves no choice. */
  name = "";
  /** @type {Shaders | undefined} */
  shaders;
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
      this.#take([...event.dataTransfer.files]);
    }
  }

  /** @param {File[]} picked None removes what was picked before. */
  async #take(picked) {
    try {
      const kinds = await Promise.all(picked.map(holdsShaders));
      const shaders = picked.length > 0 && kinds.every(Boolean);
      if (picked.length > 1 && !shaders) {
        throw new Error("Pick one Vulkan Profiles file, or SPIR-V files alone.");
      }
      this.file = picked.length > 0 && !shaders ? await readProfileFile(picked[0]) : undefined;
      this.shaders = shaders ? new Shaders(picked) : undefined;
    } catch (error) {
      this.#draw(error instanceof Error ? error.message : String(error));
      return;
    }
    this.name = this.file && this.file.names.length > 1 ? this.file.names[0] : "";
    this.#draw();
    this.#onChange();
  }

  #invitation() {
    const input = html("input", { type: "file", multiple: true, hidden: true });
    input.addEventListener("change", () => this.#take([...(input.files ?? [])]));
    const choose = button("Choose a file", () => input.click(), { "data-key": "file" });
    return [muted("Or drop SPIR-V shaders or a Vulkan Profiles file here."), choose, input];
  }

  /** @param {ProfileFile} file */
  #chosen({ fileName, names }) {
    const options = names.map((name) => html("option", { selected: name === this.name }, name));
    const select = html("select", { "aria-label": "Profile" }, options);
    select.addEventListener("change", () => {
      this.name = names[select.selectedIndex];
      this.#onChange();
    });
    return [code(fileName), names.length > 1 && select, this.#remover()];
  }

  /** @param {Shaders} shaders */
  #chosenShaders({ name, files, constants: given }) {
    const attributes = { "aria-label": "Specialization constants", placeholder: "Constants: 0=64" };
    const constants = html("input", { type: "text", value: given.join(" "), ...attributes });
    onTypingPause(constants, () => {
      this.shaders = new Shaders(files, constants.value.split(/[\s,]+/).filter(Boolean));
      this.#onChange();
    });
    return [code(name), constants, this.#remover()];
  }

  #remover() {
    return button([icon("cross"), "Remove"], () => this.#take([]), { "data-key": "file" });
  }

  /** @param {string} [problem] */
  #draw(problem) {
    const alert = problem && html("div", { role: "alert" }, notice("bad", problem));
    const chosen = this.shaders ? this.#chosenShaders(this.shaders) : undefined;
    const controls = chosen ?? (this.file ? this.#chosen(this.file) : this.#invitation());
    replaceKeepingFocus(this.element, [controls, alert]);
  }
}
