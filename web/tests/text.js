/** Parsing and formatting, which need no page. */

import assert from "node:assert/strict";
import { test } from "node:test";
import { parseExactJson } from "../assets/core/exact_json.js";
import { bytes, grouped, inert, quantity, shortName } from "../assets/core/format.js";
import { readProfileFile } from "../assets/views/match/profile_file.js";

test("integers beyond 2^53 keep every digit, and all else parses as usual", () => {
  const text = String.raw`[18446744073709551615, -9007199254740993, 9007199254740991, 1e20,
    0.12345678901234567890, "18446744073709551615", "\\", "\" 18446744073709551615"]`;
  const [, , ...usual] = JSON.parse(text);
  assert.deepEqual(parseExactJson(text), ["18446744073709551615", "-9007199254740993", ...usual]);
  assert.equal(grouped("18446744073709551615"), "18,446,744,073,709,551,615");
});

test("sizes, rates and Vulkan names read as people write them", () => {
  assert.deepEqual([0, 1023, 24 * 2 ** 30].map(bytes), ["0 B", "1023 B", "24 GiB"]);
  assert.equal(quantity(12_340_000_000, "B/s"), "12.3 GB/s");
  assert.equal(shortName("VK_FORMAT_FEATURE_2_BLIT_SRC_BIT", "VK_FORMAT_FEATURE_"), "BLIT_SRC");
  assert.equal(shortName("VK_SAMPLE_COUNT_2_BIT", "VK_SAMPLE_COUNT_"), "2");
  assert.equal(shortName("9223372036854775808", ""), "0x8000000000000000");
});

test("a size is rounded down as the command does, so that the figure shown still matches", () => {
  const sizes = [
    24 * 2 ** 30 - 16 * 2 ** 20,
    24 * 2 ** 30 + 1,
    2 ** 30 - 1,
    "18446744073709551615",
  ];
  assert.deepEqual(sizes.map(bytes), ["23.9 GiB", "24.0 GiB", "1023.9 MiB", "15.9 EiB"]);
});

test("direction controls and line separators are replaced, and other scripts are kept", () => {
  assert.equal(inert("a\u202eb\u2028c\u2066 \u05d0"), "a\ufffdb\ufffdc\ufffd \u05d0");
});

test("a profile file reads the same however it was saved", async () => {
  const clean = '{"profiles": {"VP_A": {"label": "é", "profiles": []}, "VP_B": {}}}';
  const untidy = `WARNING: [Loader] {x}\r\n{ // "profiles": {\r\n${clean.slice(1, -2)},},}`;
  const littleEndian = Buffer.from(`\ufeff${clean}`, "utf16le");
  const forms = [
    Buffer.from(clean),
    Buffer.from(`\ufeff${clean}`),
    Buffer.from(untidy),
    littleEndian,
    littleEndian.subarray(2),
    Buffer.from(littleEndian).swap16(),
  ];
  for (const form of forms) {
    const blob = Object.assign(new Blob([new Uint8Array(form)]), { name: "profiles.json" });
    const { names, text } = await readProfileFile(/** @type {File} */ (blob));
    assert.deepEqual(names, ["VP_A", "VP_B"]);
    assert.ok(text.includes('"é"'));
  }
});
