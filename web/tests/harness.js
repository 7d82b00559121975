/** One Chromium for all tests, and the daemons that tests/integration/test_dashboard.py started. */

import assert from "node:assert/strict";
import { test } from "node:test";
import { chromium } from "playwright-core";

/** @import { Locator, Page } from "playwright-core" */
/** @typedef {"node" | "worn" | "troubled" | "large" | "locked"} DaemonName */

/**
 * @typedef {object} Setting
 * @property {string} chromium
 * @property {Record<DaemonName, string>} daemons
 * @property {string} token
 * @property {string} markup The name of a device.
 * @property {string} bin The folder of the programs.
 */

const DEADLINE_MS = 60_000;
const POLL_MS = 25;
const WINDOW = { width: 1280, height: 720 };

/** @type {Setting} */
export const setting = JSON.parse(process.env.GPUCAP_TEST_SETTING ?? "");

const browser = await chromium.launch({
  executablePath: setting.chromium,
  args: ["--disable-gpu", "--disable-quic"],
});
const context = await browser.newContext({
  locale: "en-US",
  viewport: WINDOW,
  reducedMotion: "reduce",
  permissions: ["clipboard-read", "clipboard-write"],
});
context.setDefaultTimeout(DEADLINE_MS);
// Starting a renderer takes longer than most tests, so they share a tab.
const tab = await context.newPage();
/** @type {Promise<unknown>[]} */
const running = [];

/** Closes the browser once every test declared so far has ended. */
export async function finish() {
  await Promise.all(running);
  await browser.close();
}

/**
 * Collects script errors, violations of the Content-Security-Policy, dialogs, and requests
 * to anything but the daemon.
 * @param {Page} page
 * @param {string} origin
 * @param {boolean} requestsMayFail
 */
function watch(page, origin, requestsMayFail) {
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => {
    faults.push(`a dialog: ${dialog.message()}`);
    dialog.dismiss();
  });
  page.on("console", (message) => {
    const excused = requestsMayFail && message.text().startsWith("Failed to load resource");
    if (message.type() === "error" && !excused) {
      faults.push(`${message.text()} (${message.location().url})`);
    }
  });
  page.on("request", (request) => {
    if (!request.url().startsWith(`${origin}/`)) {
      faults.push(`a request to ${request.url()}`);
    }
  });
  return faults;
}

/**
 * A test on a fresh page, opened at `address` unless that is empty.
 * @param {string} name
 * @param {{ daemon: DaemonName, address?: string, requestsMayFail?: boolean }} place
 * @param {(page: Page, origin: string) => Promise<void>} body
 */
export function pageTest(name, { daemon, address, requestsMayFail = false }, body) {
  const ended = test(name, async () => {
    const origin = setting.daemons[daemon];
    const faults = watch(tab, origin, requestsMayFail);
    try {
      if (address) {
        await tab.goto(`${origin}/${address}`);
      }
      await body(tab, origin);
      assert.deepEqual(faults, []);
    } finally {
      await tab.removeAllListeners();
      await tab.goto("about:blank");
      await tab.setViewportSize(WINDOW);
      await tab.emulateMedia({ colorScheme: "light" });
    }
  });
  running.push(ended);
}

/**
 * Repeats `check` until it stops throwing.
 * @param {() => Promise<void>} check
 */
export async function eventually(check) {
  const deadline = Date.now() + DEADLINE_MS;
  while (Date.now() < deadline) {
    try {
      return await check();
    } catch {
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  }
  return check();
}

/**
 * Waits until the text of all that `locator` finds, with its white space made single, has `wanted`.
 * @param {Locator} locator
 * @param {string | RegExp} wanted
 */
export function shows(locator, wanted) {
  return eventually(async () => {
    const text = (await locator.allInnerTexts()).join(" ").replace(/\s+/g, " ");
    const found = typeof wanted === "string" ? text.includes(wanted) : wanted.test(text);
    assert.ok(found, `${locator} lacks ${wanted}: ${text.slice(0, 2000)}`);
  });
}

/**
 * @param {Locator} locator
 * @param {number} count
 */
export function counts(locator, count) {
  return eventually(async () => assert.equal(await locator.count(), count, String(locator)));
}

/**
 * @param {Page} page
 * @param {string} title
 */
export function card(page, title) {
  return page.locator(`section[aria-label="${title}"]`);
}

/**
 * @param {Page} page
 * @param {string} title Of the card that holds the table.
 */
export function rows(page, title) {
  return card(page, title).locator("tbody tr");
}

/**
 * The ids of a node's devices. Of alpha's two, the second has markup for a name.
 * @param {DaemonName} daemon
 * @returns {Promise<string[]>}
 */
export async function deviceIds(daemon = "node", node = "alpha") {
  const answer = await fetch(`${setting.daemons[daemon]}/v1/devices?node=${node}`);
  const { devices } = /** @type {Api.DeviceList} */ (await answer.json());
  return devices.map(({ id }) => id ?? "");
}
