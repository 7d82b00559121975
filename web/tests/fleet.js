/** The fleet and node views. */

import assert from "node:assert/strict";
import { card, counts, pageTest, rows, setting, shows } from "./harness.js";

/** @import { Page } from "playwright-core" */

const TROUBLED = /** @type {const} */ ({ daemon: "troubled", address: "#/" });

/** @param {Page} page */
function focusedLabel(page) {
  return page.locator(":focus").getAttribute("aria-label");
}

pageTest("the fleet opens with what needs attention, the worst first", TROUBLED, async (page) => {
  await shows(page.locator("main section").first(), "Needs attention");
  const kinds = card(page, "Needs attention").locator(".status");
  await shows(kinds, /^Failed .*Stale Missing Driver fault Slow/);
  await shows(card(page, "devices in all"), "12 devices 9 Passed 1 Failed 1 Unvalidated 1 Stale");
  await shows(card(page, "Models"), "Test GPU 11 Reported GPU 1");
  await shows(card(page, "Drivers"), "2.0.0 11");

  await card(page, "Needs attention").getByRole("link", { name: "missing" }).click();
  await shows(rows(page, "Missing GPUs"), `0000:b3:00.0 0x1234:0x0000 ${setting.markup}`);
  await shows(card(page, "About"), `x=${setting.markup}`);
});

pageTest("the health map has shapes, words and arrow keys", TROUBLED, async (page) => {
  const cells = card(page, "Health map").locator(".health-map a");
  await counts(cells, 12);
  const shapes = new Set();
  for (const label of ["failed: Failed", "stale: Stale", "missing: Degraded", "sound-0: OK"]) {
    shapes.add(await page.locator(`[aria-label^="${label}"] path`).getAttribute("d"));
  }
  assert.equal(shapes.size, 4);

  await counts(cells.and(page.locator('[tabindex="0"]')), 1);
  await cells.first().focus();
  assert.match((await focusedLabel(page)) ?? "", /^failed: Failed/);
  await page.keyboard.press("ArrowRight");
  assert.match((await focusedLabel(page)) ?? "", /^stale: Stale/);
  await page.keyboard.press("Enter");
  await shows(page.locator("h1"), "stale");
  await shows(rows(page, "Devices"), /^(?!.*Passed).*Stale/);
});

pageTest(
  "search, filter and order are in an address that can be shared",
  TROUBLED,
  async (page) => {
    await page.getByRole("searchbox").fill("sound");
    await counts(rows(page, "Devices"), 6);
    await page.getByRole("button", { name: "Node" }).press("Enter");
    await shows(rows(page, "Devices"), /^sound-5/);
    await shows(page.locator(":focus"), "Node");

    await page.reload();
    await shows(rows(page, "Devices"), /^sound-5.*sound-0(?!.*report)/);
    await page.getByLabel("Health", { exact: true }).selectOption("Slow");
    await shows(card(page, "Devices"), "No devices");
    await page.getByRole("searchbox").fill("");
    await shows(rows(page, "Devices"), /^slow Test GPU \S+ Passed Slow/);
  },
);

pageTest("ten thousand nodes are paged", { daemon: "large", address: "#/" }, async (page) => {
  await shows(card(page, "nodes in all"), "10,000 nodes");
  await shows(card(page, "Needs attention"), "node-09999");
  await shows(card(page, "Devices"), "1–25 of 10,000");
  await counts(page.locator(".health-map a"), 300);
  assert.ok((await page.locator("*").count()) < 3000);

  await card(page, "Health map").getByRole("button", { name: "Next" }).click();
  await shows(card(page, "Health map"), "301–600 of 10,000");
  await card(page, "Devices").getByRole("button", { name: "Next" }).click();
  await shows(rows(page, "Devices"), /^node-00025/);
  await page.getByRole("searchbox").fill("node-07777");
  await counts(rows(page, "Devices"), 1);

  await page.evaluate(() => (location.hash = "#/match?q=shaderInt64&offset=9980"));
  await shows(page.locator(".verdict"), "Runs on 9,999 nodes");
  await counts(rows(page, "Matching nodes"), 19);
});
