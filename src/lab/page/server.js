// The set-up, which the page's address holds, and the jobs that the server does with it.

import { byId, notation } from "../../view/page/stepper.js";

/** @typedef {Record<string, string | undefined>} Setup Its keys are those of `Setup` in setup.rs. */
/** @typedef {{error: string, key?: string, line?: number | null}} Fault */

/** Browsers limit how often a page may change its address. */
const ADDRESS_DELAY = 150;
const PAUSE = 1000;

/** @type {Setup} */
export let setup = {};
let addressTimer = 0;
let lastTyping = -Infinity;

/** @param {Setup} values @returns {string} */
function hashOf(values) {
  const query = new URLSearchParams();
  // An emptied text is still an edit.
  for (const [key, value] of Object.entries(values)) if (value || (value === "" && key.endsWith("text"))) query.set(key, value);
  return `#${query}`;
}

/** @returns {boolean} Whether the address holds a set-up. */
export function readAddress() {
  clearTimeout(addressTimer);
  setup = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  return location.hash.length > 1;
}

/**
 * A `step` can be taken back with the browser's Back button, and so can typing that follows a pause.
 * @param {Setup} values
 * @param {"step" | "typing" | "same"} kind
 */
export function replaceSetup(values, kind) {
  clearTimeout(addressTimer);
  const followsPause = kind === "typing" && performance.now() - lastTyping > PAUSE;
  lastTyping = kind === "typing" ? performance.now() : -Infinity;
  if (kind === "step" || followsPause) {
    history.replaceState(null, "", hashOf(setup));
    history.pushState(null, "", hashOf(values));
  } else {
    addressTimer = setTimeout(() => history.replaceState(null, "", hashOf(setup)), ADDRESS_DELAY);
  }
  setup = values;
  document.dispatchEvent(new Event("setup"));
}

/** @param {Setup} changes @param {"step" | "typing" | "same"} kind */
export function change(changes, kind) {
  replaceSetup({ ...setup, ...changes }, kind);
}

/** @param {Fault | null} fault */
export function report(fault) {
  const problem = byId("problem", HTMLParagraphElement);
  problem.hidden = !fault;
  // The rest is a picture of the line, which the editor marks itself.
  problem.textContent = fault?.line ? fault.error.split("\n")[0] : (fault?.error ?? "");
}

/**
 * @template T
 * @param {Record<string, unknown>} job
 * @returns {Promise<{answer: T, fault?: undefined} | {answer?: undefined, fault: Fault}>}
 */
export async function ask(job) {
  try {
    const body = JSON.stringify({ ...job, setup, notation: notation.selectedIndex });
    const answer = await (await fetch("/job", { method: "POST", body })).json();
    return "error" in answer ? { fault: answer } : { answer };
  } catch {
    return { fault: { error: "The lab does not answer. Start `lfsrsim lab` again; this page and its address still hold your work." } };
  }
}

/**
 * Nothing if it fails, which is then reported.
 * @template T
 * @param {Record<string, unknown>} job
 * @returns {Promise<T | undefined>}
 */
export async function askOrReport(job) {
  const { answer, fault } = await ask(job);
  report(fault ?? null);
  return answer;
}

/** @param {string} kind @param {string} [seeds] */
export async function save(kind, seeds = "") {
  /** @type {{name: string, text: string} | undefined} */
  const file = await askOrReport({ task: "save", kind, seeds });
  if (file) download(file.name, file.text);
}

/** @param {string} name @param {string} text */
export function download(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text]));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
