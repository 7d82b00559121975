/** Starts the dashboard, and shows the view that the page's address names. */

import { heading, link } from "./components/layout.js";
import { emptyState } from "./components/states.js";
import { currentAddress } from "./core/address.js";
import { fill, pageElement } from "./core/dom.js";
import { token, TOKEN_WANTED } from "./core/http.js";
import { startThemeSwitch } from "./core/theme.js";
import { compareView } from "./views/compare/compare.js";
import { deviceView } from "./views/device/device.js";
import { fleetView } from "./views/fleet/fleet.js";
import { historyView } from "./views/history/history.js";
import { matchView } from "./views/match/match.js";
import { nodeView } from "./views/node.js";
import { tokenView } from "./views/token.js";

/** @import { Child } from "./core/dom.js" */

/**
 * A view gets a signal that is aborted when the user leaves it, and the pattern's groups.
 * @typedef {(signal: AbortSignal, ...names: string[]) => Child} View
 */

/** @type {{ pattern: RegExp, section: string, view: View }[]} */
const ROUTES = [
  { pattern: /^\/$/, section: "fleet", view: fleetView },
  { pattern: /^\/nodes\/([^/]+)$/, section: "fleet", view: nodeView },
  { pattern: /^\/nodes\/([^/]+)\/devices\/([^/]+)$/, section: "fleet", view: deviceView },
  { pattern: /^\/match$/, section: "match", view: matchView },
  { pattern: /^\/compare$/, section: "compare", view: compareView },
  { pattern: /^\/history$/, section: "history", view: historyView },
];

const main = pageElement("main");
const forgetToken = pageElement("#forget-token");
let visit = new AbortController();

/** @param {(signal: AbortSignal) => Child} view */
function show(view) {
  visit.abort();
  visit = new AbortController();
  forgetToken.hidden = !token.get();
  fill(main, view(visit.signal));
}

/** @param {string} path */
function findRoute(path) {
  const route = ROUTES.find(({ pattern }) => pattern.test(path));
  try {
    const names = route?.pattern.exec(path)?.slice(1).map(decodeURIComponent) ?? [];
    return route && { ...route, names };
  } catch {
    // The address was cut in the middle of an escape.
    return undefined;
  }
}

function notFoundView() {
  const advice = ["Check the address, or start from ", link("#/", "the fleet"), "."];
  return [heading("Page not found"), emptyState("There is no such view", advice)];
}

function showAddress() {
  const route = findRoute(currentAddress().path);
  for (const item of document.querySelectorAll("[data-section]")) {
    const current = item.getAttribute("data-section") === route?.section;
    item.setAttribute("aria-current", current ? "page" : "false");
  }
  show((signal) => (route ? route.view(signal, ...route.names) : notFoundView()));
}

addEventListener("hashchange", () => {
  showAddress();
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
});
addEventListener(TOKEN_WANTED, () => {
  const refused = Boolean(token.get());
  token.set("");
  show(() => tokenView(refused, showAddress));
  main.querySelector("input")?.focus();
});
forgetToken.addEventListener("click", () => {
  token.set("");
  showAddress();
});
pageElement("#skip").addEventListener("click", () => main.focus());
startThemeSwitch(pageElement("#theme"));
showAddress();
