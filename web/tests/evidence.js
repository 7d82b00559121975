/** Standing faults, lost cards, cordons and ages, and the lesser tables of a device. */

import { card, pageTest, rows, setting, shows } from "./harness.js";

const FAULTY = "#/nodes/worn/devices/pci-0000-01-00.0";

pageTest(
  "a node shows its standing faults, its lost card and its cordon",
  { daemon: "worn", address: "#/" },
  async (page) => {
    await shows(
      card(page, "devices in all"),
      "1 Failed 1 Inconclusive 1 Overdue 1 Cordoned 1 Lost",
    );
    await shows(card(page, "Needs attention"), /Vanished is lost.* Overdue/);
    await card(page, "Health map").getByRole("link").click();
    await shows(
      rows(page, "Standing faults"),
      /^Faulty \S+ int32 Wrong value .* (just now|ago) another card, or 'gpucap clear'$/,
    );
    await shows(
      rows(page, "Lost GPUs"),
      /^Vanished pci-0000-03-00.0 (just now|.* ago) it has left/,
    );
    await shows(page.locator(".notice"), `pci-0000-02-00.0 is cordoned: ${setting.markup}`);
    await shows(rows(page, "Devices"), /Full \S+ Inconclusive Cordoned Overdue never/);
  },
);

pageTest(
  "a device shows the age of each result, and every part that was recorded",
  { daemon: "worn", address: FAULTY },
  async (page, origin) => {
    await shows(rows(page, "Standing faults"), /^int32 Wrong value/);
    await shows(
      rows(page, "Validation"),
      /fp16 shaderFloat16 = true Passed (just now|\d+ \w+ ago)/,
    );
    await shows(card(page, "Measured"), /B\/s (just now|\d+ \w+ ago)/);

    await page.goto(`${origin}/${FAULTY}?tab=matrices`);
    await shows(rows(page, "Cooperative matrices"), "16 × 8 × 4 FLOAT32 FLOAT32 FLOAT64 FLOAT64");
    await page.goto(`${origin}/${FAULTY}?tab=other`);
    await shows(rows(page, "Time domains"), "CLOCK_MONOTONIC");
    await shows(rows(page, "Multisample grids"), "4 2 × 2");
    await shows(rows(page, "Layered APIs"), `D3D12 ${setting.markup}`);
    await shows(rows(page, "Sparse images"), /1 format 2D .* 128 × 64 × 1/);

    await page.goto(`${origin}/${FAULTY}?tab=video`);
    const video = rows(page, "Video profiles");
    await shows(video, /video.decode\(H264, HIGH, 420, 8\) .* None 4096 × 2304 5.1 G8_B8R8/);
    await shows(card(page, "Video profiles"), "No kernel proves video.");
    await video.getByText("All").click();
    await shows(video, "maxDpbSlots: 17");
  },
);
