// Changing the circuit: by its text, or by a tap in the picture.

import { byId, make, targetOf } from "../../view/page/stepper.js";
import { factList } from "./channel.js";
import { askOrReport, change, download, save, setup } from "./server.js";

const text = byId("text", HTMLTextAreaElement);
const numbers = byId("numbers", HTMLDivElement);
const finding = byId("finding", HTMLDListElement);
const dialog = byId("tapping", HTMLDialogElement);
const factor = byId("factor", HTMLInputElement);

/** The key of the set-up whose text is in the editor. */
let key = "text";
let tapBeingSet = "";

/** @param {number | null} faulty */
function showNumbers(faulty) {
  const count = text.value.split("\n").length;
  numbers.replaceChildren(...Array.from({ length: count }, (_, line) => make("div", { class: line + 1 === faulty ? "faulty" : null }, String(line + 1))));
  const marked = numbers.querySelector(".faulty");
  if (marked instanceof HTMLElement && document.activeElement !== text) text.scrollTop = marked.offsetTop - numbers.offsetTop - text.clientHeight / 2;
  numbers.scrollTop = text.scrollTop;
}

/**
 * What the student has typed is never replaced by what comes back.
 * @param {string} shownKey
 * @param {string | undefined} original
 * @param {number | null} faultyLine
 */
export function showText(shownKey, original, faultyLine) {
  key = shownKey;
  const wanted = setup[key] ?? original ?? text.value;
  if (text.value !== wanted) text.value = wanted;
  byId("restore", HTMLButtonElement).disabled = setup[key] === undefined || (key === "text" && !setup.circuit);
  showNumbers(faultyLine);
}

/** A text that does not load can be saved too. */
export function saveText() {
  if (document.body.classList.contains("stale")) download("circuit.toml", text.value);
  else save("circuit");
}

/** @param {string} tap @param {string} value */
async function setTap(tap, value) {
  /** @type {{text: string} | undefined} */
  const changed = await askOrReport({ task: "tap", tap, factor: value });
  if (changed) change({ [key]: changed.text }, "step");
}

/** A binary tap is there or not; any other asks for its constant. @param {Element} tap */
function changeTap(tap) {
  const [id, now, size] = ["data-tap", "data-factor", "data-size"].map((name) => tap.getAttribute(name) ?? "");
  if (document.body.classList.contains("stale")) return;
  if (size === "2") return void setTap(id, now === "0" ? "1" : "0");
  tapBeingSet = id;
  byId("tap-name", HTMLSpanElement).textContent = `Set ${tap.getAttribute("aria-label")} to`;
  factor.value = now;
  dialog.returnValue = "";
  dialog.showModal();
  factor.select();
}

async function checkEveryInput() {
  finding.replaceChildren("Checking…");
  const checked = setup;
  /** @type {{facts: [string, string][], input: string | null} | undefined} */
  const found = await askOrReport({ task: "check" });
  if (checked !== setup) return;
  finding.replaceChildren(...factList(found?.facts ?? []));
  const input = found?.input;
  if (!input || key !== "text") return;
  const button = make("button", { id: "try" }, "Run this input");
  button.addEventListener("click", () => change({ input, message: "", errors: "", seed: "" }, "step"));
  finding.append(button);
}

text.addEventListener("input", () => change({ [key]: text.value }, "typing"));
text.addEventListener("scroll", () => (numbers.scrollTop = text.scrollTop));
byId("restore", HTMLButtonElement).addEventListener("click", () => change({ [key]: undefined }, "step"));
byId("check", HTMLButtonElement).addEventListener("click", checkEveryInput);
dialog.addEventListener("close", () => dialog.returnValue === "set" && setTap(tapBeingSet, factor.value));
document.addEventListener("setup", () => finding.replaceChildren());
document.addEventListener("click", (event) => {
  const tap = targetOf(event, "[data-tap]");
  if (tap) changeTap(tap);
});
document.addEventListener("keydown", (event) => {
  const tap = targetOf(event, "[data-tap]");
  if (!tap || !["Enter", " "].includes(event.key)) return;
  event.preventDefault();
  changeTap(tap);
});
