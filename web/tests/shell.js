/** What all views share: tokens, the empty, loading and error states, themes and narrow windows. */

import assert from "node:assert/strict";
import { card, counts, deviceIds, pageTest, setting, shows } from "./harness.js";

/** @import { Page } from "playwright-core" */

const [healthy, broken] = await deviceIds();

/** @param {Page} page */
function background(page) {
  return page.evaluate(() => getComputedStyle(document.body).backgroundColor);
}

pageTest(
  "a token is asked for, refused, kept and forgotten",
  { daemon: "locked", address: "#/", requestsMayFail: true },
  async (page) => {
    await shows(page.locator("h1"), "needs a token");
    await page.keyboard.type("a-wrong-token");
    await page.keyboard.press("Enter");
    await shows(page.getByRole("alert"), "refused");
    await page.keyboard.type(` ${setting.token} `);
    await page.keyboard.press("Enter");
    await shows(page.locator("main"), "No nodes yet");

    await page.evaluate(() => (location.hash = "#/match?q=shaderInt64"));
    await page.reload();
    await shows(card(page, "Ask from a shell"), "Bearer $GPUCAP_TOKEN");
    assert.ok(!(page.url() + (await page.content())).includes(setting.token));
    await page.getByRole("link", { name: "History" }).click();
    await shows(card(page, "Events"), "No events");

    await page.getByRole("button", { name: "Forget token" }).click();
    await shows(page.locator("h1"), "needs a token");
    await counts(page.getByRole("alert"), 0);
  },
);

pageTest(
  "a slow daemon shows as loading, and a silent one as an error with a way out",
  { daemon: "node", requestsMayFail: true },
  async (page, origin) => {
    const held = new Promise((resolve) => page.route("**/v1/summary", resolve, { times: 1 }));
    await page.goto(origin);
    await shows(page.locator(".loading"), "Loading");
    await (await held).abort();
    await shows(page.getByRole("alert"), "The daemon does not answer");
    await page.getByRole("button", { name: "Try again" }).click();
    await shows(card(page, "Health map"), "alpha");

    await page.goto(`${origin}/#/nodes/${encodeURIComponent("<b>nobody")}`);
    await shows(page.getByRole("alert"), "<b>nobody");
    await page.goto(`${origin}/#/nodes/cut%2`);
    await shows(page.locator("h1"), "Page not found");
  },
);

pageTest(
  "the theme follows the system until it is switched",
  { daemon: "node", address: "#/compare" },
  async (page) => {
    await page.keyboard.press("Tab");
    await shows(page.locator(":focus"), "Skip to content");
    await page.keyboard.press("Enter");
    await counts(page.locator("main:focus"), 1);

    const light = await background(page);
    await page.emulateMedia({ colorScheme: "dark" });
    assert.notEqual(await background(page), light);
    await page.getByRole("button", { name: "Switch to the light theme" }).click();
    await page.reload();
    assert.equal(await background(page), light);
    await page.getByRole("button", { name: "Switch to the dark theme" }).click();
    assert.notEqual(await background(page), light);
  },
);

pageTest("no view is wider than a narrow window", { daemon: "node" }, async (page, origin) => {
  await page.setViewportSize({ width: 360, height: 700 });
  const tabs = ["", "limits", "formats", "images", "external", "memory"];
  const addresses = [
    "/",
    "/nodes/alpha",
    ...tabs.map((tab) => `/nodes/alpha/devices/${broken}?tab=${tab}`),
    "/match?q=maxComputeSharedMemorySize>=1MiB",
    `/compare?device=alpha/${healthy}&device=alpha/${broken}`,
    "/history",
  ];
  for (const address of addresses) {
    await page.goto(`${origin}/#${address}`);
    await counts(page.locator("[aria-busy], .state.error"), 0);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, address);
  }
});

pageTest("the page works under a proxy's prefix", { daemon: "node" }, async (page, origin) => {
  await page.route("**", async (route) => {
    const [, path] = route.request().url().split("/gpus/");
    await route.fulfill({ response: await route.fetch({ url: `${origin}/${path}` }) });
  });
  await page.goto(`${origin}/gpus/#/match?q=shaderInt64`);
  await shows(card(page, "Ask from a shell"), `${origin}/gpus/v1/match`);
  await page.unrouteAll({ behavior: "wait" });
});
