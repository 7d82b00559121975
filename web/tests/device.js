/** The device view and its tabs. */

import assert from "node:assert/strict";
import { card, counts, deviceIds, pageTest, rows, setting, shows } from "./harness.js";

/** @import { Page } from "playwright-core" */

const [healthy] = await deviceIds();

/**
 * @param {Page} page
 * @param {string} name
 */
async function openTab(page, name) {
  await page.locator(".tabs").getByRole("link", { name }).press("Enter");
  await shows(page.locator("[aria-current=page]:focus"), name);
}

pageTest(
  "a device whose name is markup stays text",
  { daemon: "node", address: "#/" },
  async (page) => {
    await shows(card(page, "Models"), setting.markup);
    await rows(page, "Devices").getByRole("link", { name: setting.markup }).click();
    await shows(page.locator("h1"), setting.markup);
    assert.equal(await page.title(), `${setting.markup} · gpucap`);
    await counts(page.locator("main img"), 0);

    await shows(card(page, "Identity"), "0000:65:00.0");
    await shows(card(page, "Measured"), /Upload bandwidth [\d.]+ [kMG]B\/s/);
    await shows(rows(page, "Validation"), /^fp16 shaderFloat16 = true Failed.*Withdrawn: /);
    await shows(rows(page, "Audit"), /maxImageDimension1D .* 1024 >= 4096/);

    await openTab(page, "Limits");
    await shows(
      rows(page, "Limits and properties"),
      /^maxImageDimension1D \S+ 1024 >= 4096 Not met/,
    );
    await openTab(page, "Features");
    await page.getByLabel("Search features").fill("shaderfloat16");
    await shows(rows(page, "Features"), "shaderFloat16 Yes Withdrawn by fp16");
    await openTab(page, "External handles");
    await shows(rows(page, "Buffers"), "OPAQUE_FD");
    await counts(rows(page, "Buffers").first().getByRole("img", { name: "yes" }), 2);
  },
);

pageTest(
  "limits, formats, images, memory and queues are shown, with 2^64 - 1 exact",
  { daemon: "node", address: `#/nodes/alpha/devices/${healthy}?tab=limits&search=TimelineSem+max` },
  async (page) => {
    await shows(rows(page, "Limits and properties"), " 18446744073709551615 >= 2147483647");

    await openTab(page, "Extensions");
    await shows(rows(page, "Extensions"), "VK_EXT_pci_bus_info Device");

    await openTab(page, "Formats");
    await page.getByLabel("Search formats").fill("_D16_UNORM");
    await shows(rows(page, "Formats"), /^D16_UNORM(?!.*R8)/);
    const titles = await card(page, "Formats").locator("th").allInnerTexts();
    const cells = rows(page, "Formats").first().locator("td");
    const marked = (/** @type {string} */ title) => {
      return cells.nth(titles.indexOf(title)).getByRole("img").getAttribute("aria-label");
    };
    assert.equal(await marked("DEPTH STENCIL ATTACHMENT"), "yes");
    assert.equal(await marked("COLOR ATTACHMENT"), "no");

    await openTab(page, "Images");
    await shows(rows(page, "Image capabilities"), /2D, optimal .*COLOR_ATTACHMENT.* × 1 /);
    await page.getByLabel("Format", { exact: true }).selectOption("D16_UNORM");
    await shows(rows(page, "Image capabilities"), "DEPTH_STENCIL_ATTACHMENT");

    await openTab(page, "Memory and queues");
    await shows(rows(page, "Memory heaps"), "8 GiB 8,589,934,592 bytes");
    await shows(rows(page, "Queue families"), "GRAPHICS COMPUTE TRANSFER");
  },
);

pageTest(
  "what a report never recorded is unknown, not absent",
  { daemon: "troubled", address: "#/nodes/report" },
  async (page) => {
    await page.getByRole("link", { name: "Reported GPU" }).click();
    await shows(card(page, "Validation"), "Not validated");
    await openTab(page, "Memory and queues");
    await shows(card(page, "Memory heaps"), "Unknown");
    await openTab(page, "Images");
    await shows(card(page, "Image capabilities"), "Unknown");
    await page.goBack();
    await shows(card(page, "Memory heaps"), "Unknown");
  },
);

pageTest(
  "a device under two drivers is shown one driver at a time",
  { daemon: "troubled", address: `#/nodes/sound-5/devices/${healthy}` },
  async (page) => {
    await shows(card(page, "Validation"), "passed");
    await card(page, "Drivers").getByRole("link", { name: "second" }).click();
    await shows(page.locator(".heading"), /Unvalidated .* second/);
    await shows(card(page, "Validation"), "Not validated");
  },
);
