/** Memory heaps and types, and queue families. */

import { bar } from "../../components/bars.js";
import { muted, twoLines } from "../../components/layout.js";
import { table } from "../../components/table.js";
import { bytes, grouped } from "../../core/format.js";
import { flagChips, memberLines, partCard } from "./parts.js";

/** @import { Column } from "../../components/table.js" */
/** @import { Subject } from "./device.js" */

/** @type {Column<Api.MemoryHeap & { index: number, budget?: Api.Integer64 }>[]} */
const HEAP_COLUMNS = [
  { title: "Heap", cell: ({ index }) => index },
  { title: "Size", cell: ({ size }) => twoLines(bytes(size), `${grouped(size)} bytes`) },
  {
    title: "Free for a new process",
    cell: ({ size, budget }) => {
      if (budget === undefined) {
        return muted("unknown");
      }
      return [bytes(budget), bar([{ value: Number(budget), style: "accent" }], Number(size))];
    },
  },
  {
    title: "Flags",
    cell: ({ flags, sharedWithHost }) => {
      const remark = sharedWithHost && "Shared with the host";
      return twoLines(flagChips(flags, "VK_MEMORY_HEAP_"), remark);
    },
  },
];

/** @type {Column<Api.MemoryType & { index: number }>[]} */
const TYPE_COLUMNS = [
  { title: "Type", cell: ({ index }) => index },
  { title: "Heap", cell: ({ heap }) => heap },
  { title: "Properties", cell: ({ flags }) => flagChips(flags, "VK_MEMORY_PROPERTY_") },
];

/** @type {Column<Api.QueueFamily & { index: number }>[]} */
const QUEUE_COLUMNS = [
  { title: "Family", cell: ({ index }) => index },
  {
    title: "Operations",
    style: "breakable half",
    cell: ({ flags, properties }) => [flagChips(flags, "VK_QUEUE_"), memberLines(properties)],
  },
  { title: "Queues", style: "number", cell: ({ count }) => count },
  { title: "Timestamp bits", style: "number wide", cell: (family) => family.timestampValidBits },
  {
    title: "Transfer granularity",
    style: "number wide",
    cell: (family) => family.transferGranularity.join(" × "),
  },
];

/**
 * @template Item
 * @param {Item[]} items
 */
function numbered(items) {
  return items.map((item, index) => ({ ...item, index }));
}

/** @param {Subject} subject */
export function memoryTab({ set, view }) {
  const heaps = numbered(set.memoryHeaps).map((heap) => {
    return { ...heap, budget: view.heapBudgets[heap.index] };
  });
  const types = numbered(set.memoryTypes);
  const families = numbered(set.queueFamilies);
  return [
    partCard(set, "memory", "Memory heaps", () => table(HEAP_COLUMNS, heaps)),
    partCard(set, "memory", "Memory types", () => table(TYPE_COLUMNS, types)),
    partCard(set, "queues", "Queue families", () => table(QUEUE_COLUMNS, families)),
  ];
}
