/** The pieces that every view is laid out with. */

import { html } from "../core/dom.js";
import { ago, dateAndTime, grouped } from "../core/format.js";

/** @import { Child } from "../core/dom.js" */

/**
 * The top of a view. Also names the browser's tab.
 * @param {string} title
 * @param {{ trail?: HTMLElement[], badges?: Child, subtitle?: Child, actions?: Child }} [parts]
 */
export function heading(title, { trail, badges, subtitle, actions } = {}) {
  document.title = `${title} · gpucap`;
  const text = html(
    "div",
    {},
    trail && html("nav", { class: "trail", "aria-label": "Breadcrumb" }, trail),
    html("div", { class: "title" }, html("h1", {}, title), badges),
    subtitle && html("p", { class: "muted" }, subtitle),
  );
  return html("header", { class: "heading" }, text, html("div", { class: "controls" }, actions));
}

/**
 * @param {string} title
 * @param {Child} content
 * @param {{ note?: Child, controls?: Child }} [parts]
 */
export function card(title, content, { note, controls } = {}) {
  const text = html("div", {}, html("h2", {}, title), note && html("p", { class: "muted" }, note));
  const top = html("header", {}, text, controls && html("div", { class: "controls" }, controls));
  return html("section", { class: "card", "aria-label": title }, top, content);
}

/**
 * Cards side by side where there is room.
 * @param {...Child} cards
 */
export function columns(...cards) {
  return html("div", { class: "columns" }, ...cards);
}

/**
 * Names and their values. A name without a value is left out.
 * @param {Record<string, Child>} values
 */
export function definitions(values) {
  const rows = Object.entries(values)
    .filter(([, value]) => value || value === 0)
    .map(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]);
  return html("dl", { class: "definitions" }, rows);
}

/**
 * @param {string} href
 * @param {...Child} text
 */
export function link(href, ...text) {
  return html("a", { href }, ...text);
}

/** @param {Child} text */
export function code(text) {
  return html("code", {}, text);
}

/** @param {Child} text */
export function muted(text) {
  return html("span", { class: "muted" }, text);
}

/**
 * A value with a quieter line beneath it.
 * @param {Child} first
 * @param {Child} second
 */
export function twoLines(first, second) {
  return html("div", {}, first, second && html("small", {}, second));
}

/**
 * Says that a row stands for others too.
 * @param {number} count
 */
export function moreLikeIt(count) {
  return count > 0 && html("small", {}, `and ${grouped(count)} more like it`);
}

/** @param {string[]} names */
export function chips(names) {
  if (names.length === 0) {
    return muted("none");
  }
  const items = names.map((name) => [html("span", { class: "chip" }, name), " "]);
  return html("span", { class: "chips" }, items);
}

/** @param {string} time RFC 3339. */
export function relativeTime(time) {
  return html("time", { datetime: time, title: dateAndTime(time) }, ago(time));
}
