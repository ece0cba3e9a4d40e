// The lab's page: it runs the set-up whenever that changes, and shows what comes back.

import { byId, currentCycle, make, present, targetOf } from "../../view/page/stepper.js";
import { showBench } from "./channel.js";
import { saveText, showText } from "./editor.js";
import { offerLessons, openPanel, showPractising } from "./panels.js";
import { fetchQuestions } from "./practice.js";
import { ask, change, readAddress, replaceSetup, report, save, setup } from "./server.js";

/** @typedef {import("./server.js").Setup} Setup */
/** @typedef {{tabs: string, sheets: string, recording: import("../../view/page/stepper.js").Recording}} Parts */
/** @typedef {import("./channel.js").Bench & {takes: string, page: Parts}} Run */
/** @typedef {{name: string, about: string, code?: string}} Listed */
/** @typedef {{circuits: Listed[], architectures: Listed[], presets: string[], lessons: {title: string, html: string}[], start: Setup}} Catalogue */

/** @type {Record<string, string>} */
const TAKES = { message: "Message", word: "", symbols: "Input", bytes: "Bytes, or a \"text\"", count: "Symbols to give" };

const circuit = byId("circuit", HTMLSelectElement);
const entry = byId("entry", HTMLSelectElement);
const [code, input, errors] = ["code", "input", "errors"].map((id) => byId(id, HTMLInputElement));

/** @type {Catalogue} */
const catalogue = await (await fetch("/catalogue")).json();
/** @type {Run | null} */
let shown = null;
let isRunning = false;
/** Where to stand once the next run is in. @type {number | null} */
let wantedCycle = null;

/** @param {HTMLInputElement} field @param {string | undefined} value */
function fill(field, value) {
  if (document.activeElement !== field) field.value = value ?? "";
}

/** @param {string | undefined} faultyKey */
function showForm(faultyKey) {
  const isArchitecture = catalogue.architectures.some(({ name }) => name === setup.circuit);
  const given = setup.input || setup.message || faultyKey === "code" ? setup : (shown?.filled ?? setup);
  circuit.value = setup.circuit ?? "";
  byId("coding", HTMLLabelElement).hidden = !isArchitecture;
  byId("spoiling", HTMLLabelElement).hidden = !shown?.channel && faultyKey !== "errors";
  byId("takes", HTMLSpanElement).textContent = TAKES[shown?.takes ?? "symbols"];
  entry.hidden = shown?.takes !== "word";
  if (document.activeElement !== input) entry.value = given.message && !given.input ? "message" : "input";
  fill(code, setup.code);
  fill(input, given.input || given.message);
  fill(errors, setup.errors || given.errors);
  document.body.classList.toggle("decoding", shown?.takes === "word");
  fill(byId("seed", HTMLInputElement), setup.seed);
  for (const field of [code, input, errors]) field.setAttribute("aria-invalid", String(field.id === faultyKey));
}

/** Keeps the keyboard's place and the open folds, though their elements are made anew. @param {Run} run */
function showRun(run) {
  const focused = document.activeElement;
  const tap = focused?.getAttribute("data-tap") ? [...document.querySelectorAll("[data-tap]")].indexOf(focused) : -1;
  const folds = [...document.querySelectorAll("section:has(details[open])")].map(({ id }) => id);
  const viewed = run.stations.find((station) => station.isViewed) ?? run.stations[0];
  const isAnother = viewed.name !== shown?.stations.find((station) => station.isViewed)?.name;
  shown = run;
  // The server writes this markup, and escapes users' text in it.
  for (const part of /** @type {const} */ (["tabs", "sheets"])) byId(part, HTMLElement).innerHTML = run.page[part];
  for (const id of folds) document.getElementById(id)?.querySelector("details")?.setAttribute("open", "");
  document.title = `${viewed.name} · lfsrsim lab`;
  showBench(run);
  showText(viewed.key, viewed.text, null);
  present(run.page.recording, wantedCycle ?? (isAnother ? 0 : currentCycle()));
  wantedCycle = null;
  const again = document.querySelectorAll("[data-tap]")[tap] ?? document.getElementById(focused?.id ?? "");
  if (!focused?.isConnected && (again instanceof HTMLElement || again instanceof SVGElement)) again.focus();
}

/** One run at a time. A set-up that changed meanwhile is run next, and the older answer is dropped. */
async function refresh() {
  if (isRunning) return;
  isRunning = true;
  showPractising();
  document.body.setAttribute("aria-busy", "true");
  let asked, result;
  do {
    asked = setup;
    result = await ask({ task: "run" });
  } while (asked !== setup);
  const { answer, fault } = result;
  isRunning = false;
  document.body.classList.toggle("stale", Boolean(fault));
  report(fault ?? null);
  if (fault?.key?.endsWith("text")) showText(fault.key, undefined, fault.line ?? null);
  if (fault?.key?.endsWith("text") && !shown) openPanel("editor");
  if (!fault) showRun(/** @type {Run} */ (answer));
  showForm(fault ? (fault.key ?? "") : undefined);
  if (!fault) await fetchQuestions();
  document.body.setAttribute("aria-busy", String(isRunning));
}

/** @param {string} label @param {Listed[]} listed @returns {HTMLElement} */
const group = (label, listed) => make("optgroup", { label }, ...listed.map(({ name, about }) => make("option", { value: name }, `${name}: ${about}`)));

circuit.append(make("option", { value: "", hidden: "" }, "your own circuit"), group("Bundled circuits", catalogue.circuits), group("Architectures, for any code", catalogue.architectures));
byId("presets", HTMLDataListElement).append(...catalogue.presets.map((name) => make("option", { value: name })));
offerLessons(catalogue.lessons);

const NO_INPUT = { input: "", message: "", errors: undefined };
circuit.addEventListener("change", () => replaceSetup({ practice: setup.practice, circuit: circuit.value, code: catalogue.architectures.find(({ name }) => name === circuit.value)?.code }, "step"));
code.addEventListener("input", () => {
  const hasEdits = setup.text !== undefined || setup.partner_text !== undefined;
  change({ ...NO_INPUT, code: code.value, text: undefined, partner_text: undefined }, hasEdits ? "step" : "typing");
});
input.addEventListener("input", () => change({ ...NO_INPUT, errors: errors.value, seed: "", [entry.hidden ? "input" : entry.value]: input.value }, "typing"));
errors.addEventListener("input", () => change({ ...(setup.input || setup.message ? {} : shown?.filled), errors: errors.value, seed: "" }, "typing"));
entry.addEventListener("change", () => {
  const word = shown?.channel?.received.map(([integer]) => integer).join(" ");
  change({ ...NO_INPUT, input: entry.value === "input" ? word : "" }, "step");
});
byId("setup", HTMLFormElement).addEventListener("submit", (event) => event.preventDefault());
byId("save", HTMLSelectElement).addEventListener("change", () => {
  const menu = byId("save", HTMLSelectElement);
  if (menu.value === "circuit") saveText();
  else if (menu.value) save(menu.value);
  menu.value = "";
});
byId("lesson", HTMLElement).addEventListener("click", (event) => {
  const opening = targetOf(event, "[data-opening]")?.getAttribute("data-opening");
  if (!opening) return;
  /** @type {{setup: Setup, cycle: number, practises: boolean}} */
  const { setup: wanted, cycle, practises } = JSON.parse(opening);
  wantedCycle = cycle;
  openPanel(practises ? "practice" : wanted.text ? "editor" : "working");
  // A lesson's file that is being mended stays as it is. Its first line names it.
  const isSameFile = wanted.text?.split("\n")[0] === setup.text?.split("\n")[0];
  replaceSetup({ ...wanted, practice: practises ? "1" : "", text: isSameFile ? setup.text : wanted.text }, "step");
});
document.addEventListener("setup", refresh);
addEventListener("popstate", () => {
  if (readAddress()) document.dispatchEvent(new Event("setup"));
});

replaceSetup(readAddress() ? setup : catalogue.start, "same");
