/** Completes the name at the caret of an expression from the daemon's catalog. */

import { Suggestions } from "../../components/suggestions.js";
import { getCatalog } from "../../core/api.js";

const MOST_SUGGESTIONS = 30;
const CATALOG_PAGE_SIZE = 10_000;
const SHORTEST_WORD = 2;
const KEYWORDS = ["and", "or", "not", "in", "has"];

/** @typedef {{ name: string, hint: string, isValue: boolean }} Name */

/** @param {AbortSignal} signal */
async function loadNames(signal) {
  /** @type {Map<string, Name>} */
  const names = new Map();
  let offset = 0;
  do {
    const page = await getCatalog({ limit: CATALOG_PAGE_SIZE, offset }, signal);
    for (const { name = "", typeName, type, kind } of page.names) {
      names.set(name, { name, hint: typeName ?? type ?? kind ?? "", isValue: false });
    }
    for (const { name: hint = "", values } of page.enums) {
      values.forEach((name) => names.set(name, { name, hint, isValue: true }));
    }
    offset = page.nextOffset;
  } while (offset > 0);
  return [...names.values()];
}

/**
 * The names that hold `word`: those that start with it first, then facts before enum values, and
 * then the shortest first.
 * @param {Name[]} names
 * @param {string} word
 */
function candidates(names, word) {
  const wanted = word.toLowerCase();
  if (wanted.length < SHORTEST_WORD || KEYWORDS.includes(wanted)) {
    return [];
  }
  const found = names.filter(({ name }) => name !== word && name.toLowerCase().includes(wanted));
  const rank = (/** @type {Name} */ { name, isValue }) => {
    return 2 * Number(!name.toLowerCase().startsWith(wanted)) + Number(isValue);
  };
  found.sort((left, right) => rank(left) - rank(right) || left.name.length - right.name.length);
  return found.slice(0, MOST_SUGGESTIONS);
}

/**
 * The name that the caret is in, unless it is in a quoted string.
 * @param {HTMLTextAreaElement} input
 */
function wordAtCaret({ value, selectionStart: caret }) {
  const before = value.slice(0, caret);
  const inString = before.split('"').length % 2 === 0;
  const typed = inString ? "" : (/(?<![\w.])[A-Za-z][\w.]*$/.exec(before)?.[0] ?? "");
  const after = /^[\w.]*/.exec(value.slice(caret))?.[0] ?? "";
  return { typed, start: caret - typed.length, end: caret + after.length };
}

/**
 * Returns the field with its list of suggestions.
 * @param {HTMLTextAreaElement} input
 * @param {AbortSignal} signal
 */
export function withCompletion(input, signal) {
  const suggestions = new Suggestions(input);
  // Without a catalog there is no completion; matching reports what is wrong with the daemon.
  const loading = loadNames(signal).catch(() => []);

  /** @param {string} name */
  function insert(name) {
    const { start, end } = wordAtCaret(input);
    input.setRangeText(name, start, end, "end");
    const parameters = /\((.+?)[,)]/.exec(name);
    if (parameters) {
      const first = start + parameters.index + 1;
      input.setSelectionRange(first, first + parameters[1].length);
    }
    input.dispatchEvent(new Event("input"));
  }

  input.addEventListener("input", async (event) => {
    // Only typing opens the list; accepting a suggestion must leave it closed.
    const found = event instanceof InputEvent ? await loading : [];
    const items = candidates(found, wordAtCaret(input).typed).map(({ name, hint }) => {
      return { text: name, hint, accept: () => insert(name) };
    });
    suggestions.show(items);
  });
  return suggestions.element;
}
