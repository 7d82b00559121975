/** Asks for the token that the daemon wants. */

import { field } from "../components/controls.js";
import { icon } from "../components/icon.js";
import { code } from "../components/layout.js";
import { notice } from "../components/states.js";
import { html } from "../core/dom.js";
import { token } from "../core/http.js";

/**
 * @param {boolean} refused The daemon did not accept the last token.
 * @param {() => void} proceed
 */
export function tokenView(refused, proceed) {
  document.title = "Token needed · gpucap";
  const input = html("input", {
    type: "password",
    required: true,
    autocomplete: "off",
    pattern: "\\s*[!-~]+\\s*",
    title: "The token alone: ASCII characters without spaces",
  });
  const form = html(
    "form",
    { class: "card gate" },
    html("h1", {}, icon("lock"), "This daemon needs a token"),
    html("p", { class: "muted" }, "A read token from its ", code("--token-file"), " is enough."),
    refused && html("div", { role: "alert" }, notice("bad", "The daemon refused that token.")),
    field("Token", input),
    html("button", { class: "primary" }, "Continue"),
    html("small", {}, "The token is kept until this tab is closed."),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    token.set(input.value.trim());
    proceed();
  });
  return form;
}
