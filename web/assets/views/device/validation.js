/** What the driver advertises beside what each kernel proved. */

import { card, code, muted, relativeTime, twoLines } from "../../components/layout.js";
import { emptyState } from "../../components/states.js";
import { status } from "../../components/status.js";
import { table } from "../../components/table.js";
import { html } from "../../core/dom.js";
import { duration } from "../../core/format.js";

/** @import { Column } from "../../components/table.js" */

/**
 * The fact that each kernel puts to the test. Other kernels are shown without one.
 * @type {Record<string, string | undefined>}
 */
const CLAIMS = {
  fp16: "shaderFloat16",
  fp64: "shaderFloat64",
  int8: "shaderInt8",
  dot_product: "shaderIntegerDotProduct",
  int16: "shaderInt16",
  int64: "shaderInt64",
  subgroup: "subgroupSize",
  storage_8bit: "storageBuffer8BitAccess",
  storage_16bit: "storageBuffer16BitAccess",
  buffer_address: "bufferDeviceAddress",
  cooperative_matrix: "cooperativeMatrix",
  ray_query: "rayQuery",
  timestamps: "timestampComputeAndGraphics",
  host_pointer: "minImportedHostPointerAlignment",
  shared_memory: "maxComputeSharedMemorySize",
  workgroup_invocations: "maxComputeWorkGroupInvocations",
  workgroup_size: "maxComputeWorkGroupSize",
  push_constants: "maxPushConstantsSize",
  descriptor_sets: "maxBoundDescriptorSets",
  fp16_throughput: "shaderFloat16",
};

/** @type {(Api.KernelStatus | undefined)[]} */
const ORDER = ["failed", "inconclusive", "passed", "skipped"];

/**
 * @param {Api.KernelResult} kernel
 * @param {Api.FactRow[]} facts
 */
function advertised(kernel, facts) {
  const claim = CLAIMS[kernel.name ?? ""];
  const fact = claim && facts.find(({ name }) => name === claim);
  if (fact) {
    return code(`${claim} = ${fact.value}`);
  }
  if (kernel.basic) {
    return muted("required of every device");
  }
  // A kernel runs only where its claim is made. Why one did not run is in its detail.
  return muted(kernel.status === "passed" || kernel.status === "failed" ? "yes" : "–");
}

/** @param {Api.KernelResult} kernel */
function verified({ status: result, detail, withdrawals }) {
  const meant = withdrawals.filter(({ fallback }) => !fallback);
  const names = [...new Set(meant.map(({ name }) => name))];
  const withdrawn = names.length > 0 && html("small", {}, `Withdrawn: ${names.join(", ")}`);
  return [twoLines(status(result), detail), withdrawn];
}

/**
 * @param {Api.KernelResult[]} kernels
 * @param {Api.FactRow[]} facts
 * @param {string} [otherwise] When the kernels ran that do not say so themselves.
 */
export function validationCard(kernels, facts, otherwise) {
  if (kernels.length === 0) {
    const advice = "No kernel has run here, so everything is advertised and nothing is verified.";
    return card("Validation", emptyState("Not validated", advice));
  }
  /** @type {Column<Api.KernelResult>[]} */
  const columns = [
    { title: "Kernel", style: "quarter full", cell: ({ name }) => name },
    { title: "Advertised", style: "third", cell: (kernel) => advertised(kernel, facts) },
    { title: "Verified", style: "breakable", cell: verified },
    {
      title: "Age",
      style: "nowrap",
      cell: ({ status: result, ranAt = otherwise }) => {
        return result !== "skipped" && ranAt && relativeTime(ranAt);
      },
    },
    {
      title: "Time",
      style: "number wide",
      cell: ({ durationUs }) => durationUs > 0 && muted(duration(durationUs)),
    },
  ];
  const rank = (/** @type {Api.KernelResult} */ kernel) => ORDER.indexOf(kernel.status);
  const rows = [...kernels].sort((left, right) => rank(left) - rank(right));
  const tally = ORDER.flatMap((result) => {
    const count = kernels.filter((kernel) => kernel.status === result).length;
    return count > 0 ? [status(result, `${count} ${result}`)] : [];
  });
  const note = "What the driver claims, beside what a kernel proved.";
  return card("Validation", table(columns, rows), { note, controls: tally });
}
