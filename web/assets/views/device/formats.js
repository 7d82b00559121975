/** A matrix of formats by format features. */

import { choiceBox, searchBox } from "../../components/controls.js";
import { code, twoLines } from "../../components/layout.js";
import { mark } from "../../components/status.js";
import { searchedList, table } from "../../components/table.js";
import { parameter } from "../../core/address.js";
import { html } from "../../core/dom.js";
import { hexadecimal, shortName } from "../../core/format.js";
import { partCard } from "./parts.js";

/** @import { Column } from "../../components/table.js" */
/** @import { Subject } from "./device.js" */

const USES = [
  ["", "Optimal tiling"],
  ["linear", "Linear tiling"],
  ["buffer", "Buffers"],
];

/** @param {Api.Format} format */
function featuresOf(format) {
  const use = parameter("use");
  return format[use === "linear" || use === "buffer" ? use : "optimal"];
}

/** @param {Api.Format} format */
function formatName({ format, modifiers }) {
  const list = modifiers.map(({ modifier }) => hexadecimal(modifier)).join(", ");
  return twoLines(code(shortName(format, "VK_FORMAT_")), list && `DRM modifiers ${list}`);
}

/**
 * @param {Api.Format[]} all They decide the columns, which so stay put while the user searches.
 * @param {Api.Format[]} page
 */
function matrix(all, page) {
  const features = [...new Set(all.flatMap(featuresOf))];
  /** @type {Column<Api.Format>[]} */
  const columns = features.map((feature) => {
    const name = shortName(feature, "VK_FORMAT_FEATURE_").replaceAll("_", " ");
    return {
      title: html("span", { class: "upright" }, name),
      cell: (format) => mark(featuresOf(format).includes(feature)),
    };
  });
  return table([{ title: "Format", cell: formatName }, ...columns], page, { style: "matrix" });
}

/** @param {Subject} subject */
export function formatsTab({ set }) {
  const list = searchedList(
    () => set.formats.filter((format) => featuresOf(format).length > 0),
    ({ format }) => String(format),
    (page) => matrix(set.formats, page),
  );
  const controls = [
    searchBox("Search formats", list.redraw),
    choiceBox({ label: "Use", name: "use", choices: USES }, list.redraw),
  ];
  const note = "Formats and features that never occur with this use are left out.";
  const draw = () => set.formats.length > 0 && list.element;
  return partCard(set, "formats", "Formats", draw, { note, controls });
}
