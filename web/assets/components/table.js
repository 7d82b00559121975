/** Tables: plain ones, ones that the daemon sorts, and ones searched and paged in the browser. */

import { numberParameter, parameter, remember } from "../core/address.js";
import { html } from "../core/dom.js";
import { hasWords } from "../core/format.js";
import { button, pager } from "./controls.js";
import { icon } from "./icon.js";
import { replaceKeepingFocus } from "./region.js";
import { emptyState } from "./states.js";

/** @import { Child } from "../core/dom.js" */

/**
 * @template Row
 * @typedef {object} Column
 * @property {Child} title
 * @property {(row: Row) => Child} cell
 * @property {string} [style] Classes from data.css. On a narrow window "wide" is left out,
 *   and "full" gets a line of its own.
 * @property {string} [sort] The value of the parameter `sort` that orders by this column.
 */

/** @typedef {{ initial: string, onChange: () => void }} Sorting */

const LOCAL_PAGE_SIZE = 100;

/**
 * @param {Omit<Column<unknown>, "cell">} column
 * @param {Sorting} [sorting]
 */
function headerCell({ title, style, sort }, sorting) {
  if (!sort || !sorting) {
    return html("th", { scope: "col", class: style }, title);
  }
  const current = parameter("sort") || sorting.initial;
  const order = { [sort]: "ascending", [`-${sort}`]: "descending" }[current];
  const reorder = () => {
    remember({ sort: current === sort ? `-${sort}` : sort, offset: 0 });
    sorting.onChange();
  };
  const label = [html("span", {}, title), order && icon(current === sort ? "up" : "down")];
  const control = button(label, reorder, { "data-key": `sort-${sort}` });
  return html("th", { scope: "col", class: style, "aria-sort": order }, control);
}

/**
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 * @param {{ sorting?: Sorting, style?: string }} [options]
 */
export function table(columns, rows, { sorting, style } = {}) {
  const headers = columns.map((column) => headerCell(column, sorting));
  const lines = rows.map((row) => {
    const cells = columns.map((column) => html("td", { class: column.style }, column.cell(row)));
    return html("tr", {}, cells);
  });
  const parts = [html("thead", {}, html("tr", {}, headers)), html("tbody", {}, lines)];
  return html("div", { class: "scroller" }, html("table", { class: style }, parts));
}

/**
 * Shows one page of the rows whose text holds the words in the parameter `search`.
 * @template Row
 * @param {() => Row[]} rows
 * @param {(row: Row) => string} textOf
 * @param {(page: Row[]) => Child} draw
 */
export function searchedList(rows, textOf, draw) {
  const element = html("div", { class: "region", tabindex: -1 });

  function redraw() {
    const found = rows().filter((row) => hasWords(textOf(row), parameter("search")));
    const offset = numberParameter("offset");
    const page = found.slice(offset, offset + LOCAL_PAGE_SIZE);
    const content = page.length > 0 ? draw(page) : emptyState("Nothing found", "Try fewer words.");
    const paging = pager({ total: found.length, size: LOCAL_PAGE_SIZE }, redraw);
    replaceKeepingFocus(element, [html("div", {}, content), paging]);
  }

  redraw();
  return { element, redraw };
}
