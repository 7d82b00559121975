/** The match view. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { card, counts, pageTest, rows, setting, shows } from "./harness.js";

/** @import { Page } from "playwright-core" */

const MATCH = /** @type {const} */ ({ daemon: "node", address: "#/match", requestsMayFail: true });

/** @param {number} maxImageDimension1D */
function needing(maxImageDimension1D) {
  return { properties: { VkPhysicalDeviceProperties: { limits: { maxImageDimension1D } } } };
}

const PROFILES = JSON.stringify({
  capabilities: { huge: needing(2 ** 30), usual: needing(4096) },
  profiles: {
    VP_TEST_huge: { "api-version": "1.1.0", capabilities: ["huge"] },
    VP_TEST_usual: { "api-version": "1.1.0", capabilities: ["usual"] },
  },
});

/** The shaders that a user might pick, by their files' names. */
function compiledShaders() {
  const folder = mkdtempSync(join(tmpdir(), "gpucap-"));
  try {
    return ["plain.comp", "tiles.comp"].map((source) => {
      const path = fileURLToPath(new URL(`../../tests/shaders/${source}`, import.meta.url));
      execFileSync("glslangValidator", ["-V", "-o", join(folder, "out.spv"), path]);
      const buffer = readFileSync(join(folder, "out.spv"));
      return { name: `my ${source}.spv`, mimeType: "application/octet-stream", buffer };
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/**
 * Copies both commands, runs them beside the profile file and `files`, and checks their answers.
 * @param {Page} page
 * @param {number} matchingDevices
 * @param {{ name: string, buffer: Buffer }[]} files
 */
async function checkCommands(page, matchingDevices, files = []) {
  const cwd = mkdtempSync(join(tmpdir(), "gpucap-"));
  writeFileSync(join(cwd, "my profiles.json"), PROFILES);
  files.forEach(({ name, buffer }) => writeFileSync(join(cwd, name), buffer));
  const env = { ...process.env, PATH: `${setting.bin}:${process.env.PATH}`, no_proxy: "*" };
  try {
    for (const [tool, more] of Object.entries({ curl: "", gpucap: "--format json" })) {
      const button = page.getByRole("button", { name: `Copy ${tool} command` });
      await button.click();
      await shows(button, "Copied");
      const command = await page.evaluate(() => navigator.clipboard.readText());
      const output = execFileSync("sh", ["-c", `${command} ${more}`], { cwd, env });
      assert.equal(JSON.parse(output.toString()).matchingDevices, matchingDevices, command);
    }
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

pageTest("names are completed by keyboard, and errors are shown in place", MATCH, async (page) => {
  const expression = page.getByRole("combobox", { name: "Expression" });
  await expression.fill("shaderInt64 and maxComputeSharedMemory");
  await shows(page.locator("mark"), /^maxComputeSharedMemory$/);
  await shows(page.locator("#match-problem"), "maxComputeSharedMemorySize");
  assert.equal(await expression.getAttribute("aria-invalid"), "true");

  await shows(page.getByRole("option"), /^maxComputeSharedMemorySize/);
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await page.keyboard.type(" >= 32KiB");
  await shows(rows(page, "Matching nodes"), /^alpha <img/);
  assert.equal(
    await expression.inputValue(),
    "shaderInt64 and maxComputeSharedMemorySize >= 32KiB",
  );
  await counts(page.locator("mark"), 0);

  await page.reload();
  await shows(page.locator(".verdict"), "Runs on 1 node 1 of 2 devices");
  await shows(rows(page, "Where devices drop out"), /^shaderInt64 2 .* >= 32KiB 1 −1/);
  const width = rows(page, "Where devices drop out").last().locator("rect").first();
  assert.equal(await width.getAttribute("width"), "50%");
  await page.getByLabel("Devices on one node").fill("2");
  await shows(page.locator(".verdict"), "Runs nowhere");
});

pageTest("a table and its parameter are completed in turn", MATCH, async (page) => {
  await page.getByLabel("Expression").fill("forma");
  await page.getByRole("option", { name: "format(FORMAT).optimal" }).click();
  await page.keyboard.type("d16_u");
  await page.getByRole("option", { name: "D16_UNORM VkFormat" }).click();
  assert.equal(await page.getByLabel("Expression").inputValue(), "format(D16_UNORM).optimal");
});

pageTest("a no comes with the nearest misses and the change that helps", MATCH, async (page) => {
  await page.getByLabel("Expression").fill("maxComputeSharedMemorySize >= 1MiB");
  await shows(rows(page, "Nearest misses"), setting.markup);
  await shows(rows(page, "Nearest misses"), /wanted .*(1MiB|1048576) found (32KiB|32768)/);
  await shows(card(page, "The smallest change that helps"), /Change .* to .*(32KiB|32768)/);
});

pageTest("the copied commands give the page's answer, whatever is typed", MATCH, async (page) => {
  await page.getByLabel("CPU devices").check();
  await page.getByLabel("Expression").fill(`deviceName ~ "Test" or deviceName ~ "it's $(x) &+%"`);
  await shows(page.locator(".verdict"), "1 of 2 devices");
  await checkCommands(page, 1);
});

pageTest("a dropped profile file is judged, one profile at a time", MATCH, async (page) => {
  await page.locator(".dropzone").evaluate((zone, text) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "my profiles.json"));
    zone.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  }, PROFILES);
  await shows(page.locator(".verdict"), "Runs nowhere");
  await page.getByLabel("Profile", { exact: true }).selectOption("VP_TEST_usual");
  await shows(rows(page, "Matching nodes"), /^alpha Test GPU/);
  await checkCommands(page, 1);

  await page.getByRole("button", { name: "Remove" }).click();
  const file = { name: "notes.json", mimeType: "text/plain", buffer: Buffer.from("{ notes") };
  await page.locator("input[type=file]").setInputFiles(file);
  await shows(page.locator("#match-problem"), "line 1");
  await counts(page.locator(".verdict"), 0);
});

pageTest("shaders are a requirement, and their constants can be set", MATCH, async (page) => {
  const files = compiledShaders();
  await page.locator("input[type=file]").setInputFiles(files);
  await shows(page.locator(".verdict"), "2 of 2 devices");
  await shows(rows(page, "What the shaders need"), "Invocations >= 128 a workgroup of 64 x 2 x 1");
  await shows(rows(page, "What the shaders need"), /its shared memory.* my tiles.comp.spv/);

  await page.getByLabel("Specialization constants").fill("0=2, 2=80");
  await shows(page.locator(".verdict"), "1 of 2 devices");
  await shows(rows(page, "Modules that each device can run"), /1 of 2 maxComputeSharedMemorySize/);
  await checkCommands(page, 1, files);

  await page.getByRole("button", { name: "Remove" }).click();
  const cut = { ...files[0], buffer: files[0].buffer.subarray(0, 100) };
  await page.locator("input[type=file]").setInputFiles(cut);
  await shows(page.locator("#match-problem"), "my plain.comp.spv: bad SPIR-V at offset");
});
