/** The history view. */

import assert from "node:assert/strict";
import { card, counts, deviceIds, eventually, pageTest, rows, shows } from "./harness.js";

const [healthy] = await deviceIds();

pageTest(
  "a driver upgrade is in the timeline, on the plots, and one click from its differences",
  { daemon: "node", address: `#/history?node=alpha&device=${healthy}`, requestsMayFail: true },
  async (page) => {
    const plot = page.locator(".plot").filter({ hasText: "Device bandwidth" });
    await counts(plot.locator(".marker line"), 1);
    await shows(plot, /[\d.]+ [kMG]B\/s.*2\.0\.0/);
    const cursor = plot.locator(".cursor");
    const latest = Number(await cursor.getAttribute("cx"));
    await plot.getByRole("img").press("ArrowLeft");
    await eventually(async () => assert.ok(Number(await cursor.getAttribute("cx")) < latest));

    await card(page, "Events").locator("summary").click();
    await shows(rows(page, "Events"), "maxComputeSharedMemorySize 32768 16384");
    await page.getByRole("link", { name: "Compare before and after" }).click();
    await shows(rows(page, "Differences"), "maxComputeSharedMemorySize Property 32768 Worse 16384");

    await page.getByLabel("As of").first().fill("teatime");
    await page.keyboard.press("Enter");
    await shows(page.getByRole("alert"), "teatime");
  },
);

pageTest(
  "history says what broke a workload",
  { daemon: "node", address: "#/history" },
  async (page) => {
    await page.getByLabel("Kind of event").selectOption("Workloads");
    await shows(
      card(page, "Events").locator("li"),
      /^(?!.*Driver changed).*Workload lost.*2\.0\.0/,
    );
    await page.getByRole("link", { name: "tiles" }).first().click();
    await shows(page.locator(".verdict"), "Runs nowhere");
    await shows(card(page, "Ask from a shell"), "--workload tiles");
  },
);

pageTest("a long history is paged", { daemon: "large", address: "#/history" }, async (page) => {
  const events = card(page, "Events").locator("li");
  await counts(events, 50);
  await shows(card(page, "Measurements"), "No measurements");
  const newest = await events.first().innerText();
  await page.getByRole("button", { name: "Older" }).click();
  await eventually(async () => assert.notEqual(await events.first().innerText(), newest));
  await page.getByRole("button", { name: "Newest" }).click();
  await eventually(async () => assert.equal(await events.first().innerText(), newest));
});
