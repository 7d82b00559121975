/** What stands in for content that is empty, still loading, or could not be had. */

import { html } from "../core/dom.js";
import { RequestError } from "../core/http.js";
import { icon } from "./icon.js";

/** @import { Child } from "../core/dom.js" */

/**
 * @param {string} title
 * @param {...Child} advice
 */
export function emptyState(title, ...advice) {
  const text = advice.length > 0 && html("p", {}, ...advice);
  return html("div", { class: "state empty" }, html("strong", {}, title), text);
}

export function loadingState() {
  const spinner = html("span", { class: "spinner" });
  return html("div", { class: "state loading", role: "status" }, spinner, "Loading…");
}

/**
 * @param {unknown} error
 * @param {() => void} retry
 */
export function errorState(error, retry) {
  const button = html("button", { type: "button" }, "Try again");
  button.addEventListener("click", retry);
  const title = error instanceof RequestError ? error.title : "This could not be shown";
  return html(
    "div",
    { class: "state error", role: "alert" },
    html("strong", {}, icon("warning"), title),
    html("p", {}, error instanceof Error ? error.message : String(error)),
    button,
  );
}

/**
 * A remark that qualifies the content beside it.
 * @param {"bad" | "warn" | "neutral"} tone
 * @param {...Child} text
 */
export function notice(tone, ...text) {
  const mark = tone !== "neutral" && icon("warning");
  return html("p", { class: `notice ${tone}` }, mark, html("span", {}, ...text));
}
