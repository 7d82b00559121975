/** Merges the differences between the first device and each other one into a table. */

import { choiceBox, searchBox } from "../../components/controls.js";
import { card, code, moreLikeIt, muted, twoLines } from "../../components/layout.js";
import { emptyState } from "../../components/states.js";
import { status } from "../../components/status.js";
import { searchedList, table } from "../../components/table.js";
import { parameter } from "../../core/address.js";
import { getDiff } from "../../core/api.js";
import { html } from "../../core/dom.js";
import { counted, grouped, words } from "../../core/format.js";

/** @import { Column } from "../../components/table.js" */
/** @import { Slot } from "./compare.js" */

/**
 * @typedef {object} Row
 * @property {string} area
 * @property {string} name
 * @property {string | undefined} reference The first device's value.
 * @property {(Api.Difference | undefined)[]} others
 */

const EFFECTS = /** @type {const} */ (["better", "worse", "changed"]);

/** @type {Api.Area[]} */
const AREA_ORDER = ["device", "kernel", "memory", "property", "feature", "extension", "queue"];

/**
 * @param {Slot} from
 * @param {Slot} to
 * @param {AbortSignal} signal
 * @returns {Promise<Api.DeviceDiff | undefined>} Undefined where nothing differs.
 */
async function diffOf(from, to, signal) {
  const sides = {
    from: `${from.node}/${from.id}`,
    from_at: from.at,
    from_view: from.view,
    to: `${to.node}/${to.id}`,
    to_at: to.at,
    to_view: to.view,
  };
  return (await getDiff(sides, signal)).devices[0];
}

/**
 * Values that both sides have say more than what one side lacks, and come first.
 * @param {Row} row
 */
function isAltered({ others }) {
  return others.some((other) => other?.kind === "altered");
}

/** @param {Row} row */
function passesFilters({ area, others }) {
  const effect = parameter("effect");
  const hasEffect = !effect || others.some((other) => other?.effect === effect);
  return hasEffect && ["", area].includes(parameter("area"));
}

/**
 * @param {string} all
 * @param {readonly string[]} values
 */
function choicesOf(all, values) {
  return [["", all], ...[...new Set(values)].map((value) => [value, words(value)])];
}

/** @param {(Api.DeviceDiff | undefined)[]} diffs */
function mergedRows(diffs) {
  /** @type {Map<string, Row>} */
  const rows = new Map();
  diffs.forEach((diff, index) => {
    for (const difference of diff?.differences ?? []) {
      const { area = "other", name = "", before } = difference;
      const key = `${area} ${name}`;
      const row = rows.get(key) ?? { area, name, reference: before, others: [] };
      row.others[index] = difference;
      rows.set(key, row);
    }
  });
  const areas = [...new Set([...AREA_ORDER, ...[...rows.values()].map(({ area }) => area)])];
  return [...rows.values()].sort((left, right) => {
    const byArea = areas.indexOf(left.area) - areas.indexOf(right.area);
    return (
      byArea ||
      Number(isAltered(right)) - Number(isAltered(left)) ||
      left.name.localeCompare(right.name)
    );
  });
}

/** @param {string | undefined} value */
function valueOrAbsent(value) {
  // Long lists of flags wrap at their bars.
  return value ? code(value.replaceAll("|", " | ")) : muted("absent");
}

/**
 * @param {Slot} slot
 * @param {Api.Subject | undefined} subject
 * @param {string} remark
 */
function columnTitle({ node, id, at }, subject, remark) {
  const place = at ? `${node}, as of ${at}` : node;
  return [twoLines(html("strong", {}, subject?.name ?? id), place), html("small", {}, remark)];
}

/**
 * @param {Slot} slot
 * @param {Api.DeviceDiff | undefined} diff
 * @param {number} index
 * @returns {Column<Row>}
 */
function otherColumn(slot, diff, index) {
  const counts = EFFECTS.map((effect) => `${grouped(diff?.[effect] ?? 0)} ${effect}`);
  const unlisted = diff?.notCompared.length ? "no known difference" : "same";
  return {
    title: columnTitle(slot, diff?.after, counts.join(", ")),
    cell: ({ others }) => {
      const difference = others[index];
      if (!difference) {
        return muted(unlisted);
      }
      const { effect, detail, after, alike } = difference;
      return [status(effect), " ", valueOrAbsent(detail ?? after), moreLikeIt(alike)];
    },
  };
}

/**
 * @param {Slot[]} slots At least two.
 * @param {AbortSignal} signal
 */
export async function differences([first, ...rest], signal) {
  const diffs = await Promise.all(rest.map((slot) => diffOf(first, slot, signal)));
  const rows = mergedRows(diffs);
  const unrecorded = [...new Set(diffs.flatMap((diff) => diff?.notCompared ?? []))];
  const caveat = unrecorded.length > 0 && ` Recorded on one side only: ${unrecorded.join(", ")}.`;
  if (rows.length === 0) {
    const advice = ["Measurements and addresses are not compared.", caveat];
    return html("div", { class: "card" }, emptyState("No differences", advice));
  }

  /** @type {Column<Row>[]} */
  const columns = [
    {
      title: "Capability",
      style: "full",
      cell: ({ name, area }) => twoLines(code(name), words(area)),
    },
    {
      title: columnTitle(first, diffs.find(Boolean)?.before, "the reference"),
      cell: ({ reference }) => valueOrAbsent(reference),
    },
    ...rest.map((slot, index) => otherColumn(slot, diffs[index], index)),
  ];
  const list = searchedList(
    () => rows.filter(passesFilters),
    ({ area, name }) => `${area} ${name}`,
    (page) => table(columns, page, { style: "comparison" }),
  );
  const effects = choicesOf("Any effect", EFFECTS);
  const areas = choicesOf(
    "All areas",
    rows.map(({ area }) => area),
  );
  const controls = [
    searchBox("Search differences", list.redraw),
    choiceBox({ label: "Area", name: "area", choices: areas }, list.redraw),
    choiceBox({ label: "Effect", name: "effect", choices: effects }, list.redraw),
  ];
  const footnote = caveat && html("small", { class: "footnote" }, caveat);
  const note = counted(rows.length, "difference");
  return card("Differences", [list.element, footnote], { note, controls });
}
