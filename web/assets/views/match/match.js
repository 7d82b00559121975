/** Match: a requirement, and where it would run. */

import { field, onTypingPause } from "../../components/controls.js";
import { card, heading, link } from "../../components/layout.js";
import { Region } from "../../components/region.js";
import { emptyState, notice } from "../../components/states.js";
import { changedLink, numberParameter, parameter, remember } from "../../core/address.js";
import { listWorkloads, match } from "../../core/api.js";
import { fill, html } from "../../core/dom.js";
import { counted } from "../../core/format.js";
import { RequestError } from "../../core/http.js";
import { withCompletion } from "./completion.js";
import { ProfilePicker } from "./profile_picker.js";
import { PAGE_SIZE, results } from "./results.js";

/** @import { Parameters } from "../../core/address.js" */
/** @import { ProfileFile } from "./profile_file.js" */
/** @import { Shaders } from "./shaders.js" */

/**
 * @typedef {object} Question
 * @property {string} expression
 * @property {ProfileFile | undefined} profile
 * @property {string} profileName
 * @property {Shaders | undefined} shaders
 * @property {Parameters} options Named as in the API and, with "-" for "_", as in `gpucap match`.
 */

const SWITCHES = {
  allow_cpu: "CPU devices",
  allow_failed: "Failed devices",
  allow_stale: "Stale nodes",
};

const EXAMPLES = [
  "preset(llama.cpp) and memory.dedicated >= 20GiB",
  "maxComputeSharedMemorySize >= 48KiB and shaderFloat16",
  "apiVersion >= 1.3 and memory.deviceLocal >= 16GiB",
  "format(R16G16B16A16_SFLOAT).optimal has STORAGE_IMAGE",
  "verified(fp16) and profile(roadmap-2022-limits)",
];

/**
 * @param {ProfilePicker} picker
 * @returns {Question}
 */
function currentQuestion(picker) {
  const switches = Object.keys(SWITCHES).map((name) => [name, parameter(name) === "true"]);
  return {
    expression: parameter("q"),
    profile: picker.file,
    profileName: picker.name,
    shaders: picker.shaders,
    options: {
      workload: parameter("workload"),
      count: numberParameter("count"),
      ...Object.fromEntries(switches),
    },
  };
}

/**
 * @param {Question} question
 * @param {AbortSignal} signal
 */
function ask({ expression, profile, profileName, shaders, options }, signal) {
  const page = { ...options, explain: true, limit: PAGE_SIZE, offset: numberParameter("offset") };
  if (shaders) {
    return match({ ...page, ...shaders.parameters, q: expression }, shaders.body, signal);
  }
  return match(page, { expression, profiles: profile && [profile.text], profileName }, signal);
}

/** @param {AbortSignal} signal */
async function startingPoints(signal) {
  const { workloads } = await listWorkloads({}, signal);
  const examples = EXAMPLES.map((q) => html("li", {}, link(changedLink({ q }), q)));
  const saved = workloads.map(({ name, matchingNodes }) => {
    const opener = link(changedLink({ workload: name }), name);
    return html("li", {}, opener, html("small", {}, counted(matchingNodes, "node")));
  });
  return [
    saved.length > 0 && card("Saved workloads", html("ul", { class: "examples" }, saved)),
    card("Examples", html("ul", { class: "examples" }, examples)),
  ];
}

/**
 * The daemon's complaint, and the expression with the word at fault marked.
 * @param {RequestError} error
 * @param {string} expression
 */
function complaint({ message, column }, expression) {
  const characters = [...expression];
  const rest = characters.slice(column - 1).join("");
  const word = /^(?:[\w.]+|.)/su.exec(rest)?.[0] ?? " ";
  const before = characters.slice(0, column - 1).join("");
  const marked = html("pre", {}, before, html("mark", {}, word), rest.slice(word.length));
  return [column > 0 && expression && marked, notice("bad", message)];
}

/** @param {() => void} onChange */
function placementControls(onChange) {
  const value = numberParameter("count") || 1;
  const count = html("input", { type: "number", min: 1, max: 256, value });
  count.addEventListener("input", () => {
    if (count.validity.valid) {
      remember({ count: count.valueAsNumber > 1 && count.valueAsNumber });
      onChange();
    }
  });
  const boxes = Object.entries(SWITCHES).map(([name, label]) => {
    const box = html("input", { type: "checkbox", checked: parameter(name) === "true" });
    box.addEventListener("change", () => {
      remember({ [name]: box.checked });
      onChange();
    });
    return html("label", { class: "check" }, box, label);
  });
  const include = html("fieldset", {}, html("legend", {}, "Also consider"), boxes);
  return html("div", { class: "controls fields" }, field("Devices on one node", count), include);
}

/** @param {() => void} onChange */
function expressionInput(onChange) {
  const attributes = {
    rows: 2,
    placeholder: EXAMPLES[0],
    "aria-label": "Expression",
    "aria-describedby": "match-problem",
  };
  const input = html("textarea", attributes, parameter("q"));
  const submit = () => {
    remember({ q: input.value.trim() });
    onChange();
  };
  onTypingPause(input, submit);
  input.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && !event.shiftKey && !event.defaultPrevented) {
      event.preventDefault();
      input.dispatchEvent(new Event("input"));
    }
  });
  return input;
}

function workloadNotice() {
  const name = html("strong", {}, parameter("workload"));
  const leave = link("#/match", "Start afresh");
  return notice("neutral", "The saved workload ", name, " must be met too. ", leave);
}

/** @param {AbortSignal} viewSignal */
export function matchView(viewSignal) {
  const problem = html("div", { id: "match-problem", class: "problem", "aria-live": "polite" });
  const input = expressionInput(askAgain);
  const picker = new ProfilePicker(viewSignal, askAgain);

  const answer = new Region(viewSignal, async (signal, reload) => {
    const question = currentQuestion(picker);
    const { expression, profile, shaders, options } = question;
    if (!expression && !profile && !shaders && !options.workload) {
      complain();
      return startingPoints(signal);
    }
    try {
      const cards = await shaders?.cards(signal);
      const response = await ask(question, signal);
      complain();
      return [results(question, response, reload), cards];
    } catch (error) {
      if (!(error instanceof RequestError) || ![400, 404, 413].includes(error.status)) {
        throw error;
      }
      complain(error);
      return emptyState("No answer yet", "Correct the requirement above.");
    }
  });

  /** @param {RequestError} [error] Without one, the last complaint is withdrawn. */
  function complain(error) {
    fill(problem, error && complaint(error, parameter("q")));
    input.setAttribute("aria-invalid", String(Boolean(error?.column)));
  }

  function askAgain() {
    remember({ offset: 0 });
    answer.reload();
  }

  answer.element.classList.add("stack");
  const form = html(
    "section",
    { class: "card question", "aria-label": "Requirement" },
    parameter("workload") && workloadNotice(),
    withCompletion(input, viewSignal),
    problem,
    html("div", { class: "split" }, placementControls(askAgain), picker.element),
  );
  const subtitle = "Where will this workload run, and if nowhere, why not?";
  return [heading("Match", { subtitle }), form, answer.element];
}
