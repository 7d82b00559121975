/** Shaders as a requirement: telling their files from others, and what the daemon makes of them. */

import { deviceLink } from "../../components/device_table.js";
import { card, code, muted, twoLines } from "../../components/layout.js";
import { table } from "../../components/table.js";
import { checkShaders, getNeeds } from "../../core/api.js";
import { counted, grouped } from "../../core/format.js";
import { RequestError } from "../../core/http.js";

/** @import { Column } from "../../components/table.js" */

const NODES_CHECKED = 20;
const DEFAULT_BODY_LIMIT = 8 * 2 ** 20;
// SPIR-V in both byte orders, then programs for Linux and for Windows.
const SIGNATURES = ["\x03\x02\x23\x07", "\x07\x23\x02\x03", "\x7fELF", "MZ"];

/** @param {File} file */
export async function holdsShaders(file) {
  const start = String.fromCharCode(...new Uint8Array(await file.slice(0, 4).arrayBuffer()));
  return SIGNATURES.some((signature) => start.startsWith(signature));
}

/** @type {Column<Api.Need>[]} */
const NEED_COLUMNS = [
  { title: "Condition", style: "breakable half full", cell: (need) => code(need.condition) },
  {
    title: "Why",
    style: "breakable",
    cell: ({ cause, constants, module }) => {
      const basis = constants.length > 0 ? `, by constants ${constants.join(", ")}` : "";
      return twoLines(`${cause}${basis}`, module);
    },
  },
  { title: "Modules", style: "number wide", cell: (need) => grouped(need.moduleCount) },
];

/** @type {Column<Api.CheckResult>[]} */
const DEVICE_COLUMNS = [
  {
    title: "Device",
    style: "breakable third full",
    cell: ({ node, device, name }) => twoLines(deviceLink({ node, id: device, name }), node),
  },
  {
    title: "Can run",
    style: "number",
    cell: ({ modules }) => modules && `${grouped(modules.runnable)} of ${grouped(modules.total)}`,
  },
  {
    title: "What stops most of the rest",
    style: "breakable",
    cell: ({ modules }) => {
      const first = modules?.obstacles[0];
      const count = first && muted(` (${counted(first.moduleCount, "module")})`);
      return first && [code(first.shortfall?.condition), count];
    },
  },
];

export class Shaders {
  /**
   * @param {File[]} files
   * @param {string[]} constants Each as ID=VALUE.
   */
  constructor(files, constants = []) {
    this.files = files;
    this.constants = constants;
    this.name = files.length === 1 ? files[0].name : counted(files.length, "file");
    this.body = new Blob(files);
    this.parameters = { file: this.name, constant: constants };
  }

  /**
   * What they need, and for several modules how many each device can run.
   * @param {AbortSignal} signal
   */
  async cards(signal) {
    const needs = await getNeeds(this.parameters, this.body, signal).catch((error) => {
      throw this.#explained(error);
    });
    const cards = [card("What the shaders need", table(NEED_COLUMNS, this.#byFile(needs)))];
    if (needs.modules.length > 1) {
      const parameters = { ...this.parameters, limit: NODES_CHECKED };
      const { results, nextOffset } = await checkShaders(parameters, this.body, signal);
      const note = [
        "A program may carry variants and pick among them, and then needs only some modules.",
        nextOffset > 0 && ` These are the first ${NODES_CHECKED} nodes; gpucap check gives all.`,
      ];
      cards.push(
        card("Modules that each device can run", table(DEVICE_COLUMNS, results), { note }),
      );
    }
    return cards;
  }

  /**
   * Several files are sent as one, so a module's file is found by its offset.
   * @param {Api.ShaderNeeds} needs
   */
  #byFile({ needs, modules }) {
    return needs.map((need) => {
      let offset = Number(modules.find(({ name }) => name === need.module)?.offset);
      const file = this.files.find(({ size }) => (offset -= size) < 0);
      return file && this.files.length > 1 ? { ...need, module: file.name } : need;
    });
  }

  /**
   * A daemon that refuses a large body does not wait for it, which a browser may call a failure.
   * @param {unknown} error
   */
  #explained(error) {
    const cutOff = error instanceof RequestError && [0, 413].includes(error.status);
    if (!cutOff || (error.status === 0 && this.body.size <= DEFAULT_BODY_LIMIT)) {
      return error;
    }
    const remedy = "Raise its --max-body, or paste here what gpucap needs prints for the file.";
    return new RequestError("Too large", `The daemon did not take ${this.name}. ${remedy}`, 413);
  }
}
