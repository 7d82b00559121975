/** Builds DOM nodes. A string always becomes a text node, so no data can turn into markup. */

import { inert } from "./format.js";

/** @typedef {Node | string | number | false | null | undefined} Leaf */
/** @typedef {Leaf | Leaf[] | (Leaf | Leaf[])[]} Child */
/** @typedef {Record<string, string | number | boolean | undefined>} Attributes */

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

/**
 * Replaces an element's children. False, null and undefined are left out.
 * @param {Element} element
 * @param {...Child} children
 */
export function fill(element, ...children) {
  const fragment = document.createDocumentFragment();
  for (const child of children.flat(2)) {
    if (child !== false && child !== null && child !== undefined) {
      fragment.append(child instanceof Node ? child : inert(String(child)));
    }
  }
  element.replaceChildren(fragment);
}

/**
 * @param {Element} element
 * @param {Attributes} attributes True sets an empty attribute; false and undefined set none.
 */
function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value !== undefined) {
      const text = value === true ? "" : String(value);
      element.setAttribute(name, name === "title" ? inert(text) : text);
    }
  }
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {...Child} children
 */
export function html(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  setAttributes(element, attributes);
  fill(element, ...children);
  return element;
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {...Child} children
 */
export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS(SVG_NAMESPACE, tag);
  setAttributes(element, attributes);
  fill(element, ...children);
  return element;
}

/**
 * An element of index.html.
 * @param {string} selector
 */
export function pageElement(selector) {
  const element = document.querySelector(selector);
  if (!(element instanceof HTMLElement)) {
    throw new Error(`index.html lacks ${selector}`);
  }
  return element;
}
