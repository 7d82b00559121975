/** A device's limits, features and extensions, each as a list to search. */

import { choiceBox, searchBox } from "../../components/controls.js";
import { card, code, twoLines } from "../../components/layout.js";
import { status } from "../../components/status.js";
import { searchedList, table } from "../../components/table.js";
import { parameter } from "../../core/address.js";
import { getFacts } from "../../core/api.js";
import { partCard } from "./parts.js";

/** @import { Column } from "../../components/table.js" */
/** @import { Subject } from "./device.js" */
/** @typedef {Api.Extension & { level: string }} ExtensionRow */

const CORE_STRUCTURES = ["VkPhysicalDeviceLimits", "VkPhysicalDeviceFeatures"];

/** @type {Column<Api.FactRow>[]} */
const LIMIT_COLUMNS = [
  {
    title: "Limit",
    style: "half full",
    cell: ({ name, structure }) => twoLines(code(name), structure),
  },
  { title: "Value", cell: (fact) => [code(fact.value?.replaceAll("|", " | ")), remarks(fact)] },
  {
    title: "Required by the specification",
    cell: ({ bound, violates }) => [code(bound), " ", violates && status("failed", "Not met")],
  },
];

/** @type {Column<Api.FactRow>[]} */
const FEATURE_COLUMNS = [
  { title: "Feature", style: "half", cell: ({ name }) => code(name) },
  { title: "Advertised", cell: (fact) => [featureValue(fact), remarks(fact)] },
  { title: "Structure", style: "wide muted", cell: ({ structure }) => structure },
];

/** @type {Column<ExtensionRow>[]} */
const EXTENSION_COLUMNS = [
  { title: "Extension", cell: ({ name }) => code(name) },
  { title: "Level", cell: ({ level }) => level },
  { title: "Revision", style: "number", cell: ({ revision }) => revision },
];

/** @param {Api.FactRow} fact */
function featureValue({ value }) {
  const badges = { true: status("yes"), false: status("skipped", "No") };
  return value === "true" || value === "false" ? badges[value] : code(value);
}

/** @param {Api.FactRow} fact */
function remarks({ withdrawnBy, disputed }) {
  return [
    " ",
    withdrawnBy && status("failed", `Withdrawn by ${withdrawnBy}`),
    disputed && status("degraded", "Given twice"),
  ];
}

/**
 * What falls short, then the facts of Vulkan 1.0, then others with a bound.
 * @param {Api.FactRow} fact
 */
function prominence({ violates, structure, bound }) {
  if (violates) {
    return 3;
  }
  return CORE_STRUCTURES.includes(structure ?? "") ? 2 : Number(Boolean(bound));
}

/**
 * @param {Subject} subject
 * @param {Api.Area} area
 * @param {AbortSignal} signal
 */
async function factsOf({ name }, area, signal) {
  const { facts } = await getFacts(name, { view: parameter("view") }, signal);
  const rows = facts.filter((fact) => fact.area === area);
  return rows.sort((left, right) => prominence(right) - prominence(left));
}

/**
 * @param {Subject} subject
 * @param {AbortSignal} signal
 */
export async function limitsTab(subject, signal) {
  const facts = await factsOf(subject, "property", signal);
  const list = searchedList(
    () => facts,
    ({ name, structure }) => `${name} ${structure}`,
    (page) => table(LIMIT_COLUMNS, page, { style: "even" }),
  );
  const controls = searchBox("Search limits", list.redraw);
  const note = "Limits that fall short of the specification come first.";
  return card("Limits and properties", list.element, { note, controls });
}

/**
 * @param {Subject} subject
 * @param {AbortSignal} signal
 */
export async function featuresTab(subject, signal) {
  const facts = await factsOf(subject, "feature", signal);
  const list = searchedList(
    () => facts.filter(({ value }) => ["", value].includes(parameter("value"))),
    ({ name, structure }) => `${name} ${structure}`,
    (page) => table(FEATURE_COLUMNS, page),
  );
  const choices = [
    ["", "All"],
    ["true", "Supported"],
    ["false", "Not supported"],
  ];
  const controls = [
    searchBox("Search features", list.redraw),
    choiceBox({ label: "Support", name: "value", choices }, list.redraw),
  ];
  return card("Features", list.element, { controls });
}

/** @param {Subject} subject */
export function extensionsTab({ set }) {
  const rows = [
    ...set.extensions.map((extension) => ({ ...extension, level: "Device" })),
    ...set.instanceExtensions.map((extension) => ({ ...extension, level: "Instance" })),
  ];
  const list = searchedList(
    () => rows,
    ({ name, level }) => `${name} ${level}`,
    (page) => table(EXTENSION_COLUMNS, page),
  );
  const controls = searchBox("Search extensions", list.redraw);
  const draw = () => rows.length > 0 && list.element;
  return partCard(set, "extensions", "Extensions", draw, { controls });
}
