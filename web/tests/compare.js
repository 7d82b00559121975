/** The compare view. */

import { card, counts, deviceIds, pageTest, rows, setting, shows } from "./harness.js";

const [healthy] = await deviceIds();
const [reported] = await deviceIds("troubled", "report");
const THREE = [`sound-0/${healthy}`, `sound-1/${healthy}`, `report/${reported}`];

pageTest(
  "devices are picked by keyboard, and only what differs is shown, better or worse",
  { daemon: "node", address: `#/nodes/alpha/devices/${healthy}` },
  async (page) => {
    await page.locator("main").getByRole("link", { name: "Compare" }).click();
    await shows(page.locator(".state"), "Pick one more device");
    await page.getByLabel("Add a device").fill("onerror");
    await shows(page.getByRole("option"), /^<img(?!.*Test GPU)/);
    await page.keyboard.press("ArrowDown");
    await page.keyboard.press("Enter");

    await shows(page.locator(".slots"), setting.markup);
    const differences = rows(page, "Differences");
    await shows(differences, "maxComputeSharedMemorySize Property 16384 Better 32768");
    await shows(differences, "maxImageDimension1D Property 16384 Worse 1024");
    await counts(differences.filter({ hasText: "maxImageDimension2D" }), 0);
    await page.getByLabel("Effect").selectOption("Worse");
    await shows(differences, /^(?!.*Better).*Worse/);
  },
);

pageTest(
  "three devices are each set against the first",
  { daemon: "troubled", address: `#/compare?${THREE.map((name) => `device=${name}`).join("&")}` },
  async (page) => {
    await shows(rows(page, "Differences"), /SharedMemorySize Property 16384 same Better 65536/);
    await shows(card(page, "Differences"), /Recorded on one side only: .*memory/);
    await page.getByRole("button", { name: "Remove report" }).click();
    await shows(page.locator(".state"), "No differences");
  },
);
