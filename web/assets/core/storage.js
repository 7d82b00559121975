/** Values that outlast a reload, unless the browser denies storage. */

export class StoredValue {
  #name;
  #area;
  #value = "";

  /**
   * @param {string} name
   * @param {"localStorage" | "sessionStorage"} area
   */
  constructor(name, area) {
    this.#name = name;
    this.#area = area;
    try {
      this.#value = window[area].getItem(name) ?? "";
    } catch {
      // Storage is denied.
    }
  }

  get() {
    return this.#value;
  }

  /** @param {string} value */
  set(value) {
    this.#value = value;
    try {
      window[this.#area].setItem(this.#name, value);
    } catch {
      // Storage is denied or full.
    }
  }
}
