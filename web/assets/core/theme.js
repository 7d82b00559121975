/** Light or dark: the system's choice, until the user picks the other. */

import { icon } from "../components/icon.js";
import { fill } from "./dom.js";
import { StoredValue } from "./storage.js";

const chosen = new StoredValue("gpucap.theme", "localStorage");
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

function systemTheme() {
  return systemIsDark.matches ? "dark" : "light";
}

function otherTheme() {
  return (chosen.get() || systemTheme()) === "dark" ? "light" : "dark";
}

/** @param {HTMLElement} button */
export function startThemeSwitch(button) {
  function apply() {
    document.documentElement.dataset.theme = chosen.get();
    button.title = `Switch to the ${otherTheme()} theme`;
    button.setAttribute("aria-label", button.title);
    fill(button, icon(otherTheme() === "dark" ? "moon" : "sun"));
  }

  button.addEventListener("click", () => {
    chosen.set(otherTheme() === systemTheme() ? "" : otherTheme());
    apply();
  });
  systemIsDark.addEventListener("change", apply);
  apply();
}
