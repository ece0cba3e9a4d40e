// The strip of encoder, channel and decoder, and the verdict beside it.

import { byId, goTo, make, notation, targetOf } from "../../view/page/stepper.js";
import { change, setup } from "./server.js";

/** @typedef {string[][]} Word Each symbol in each notation. */
/** @typedef {{sent: Word | null, received: Word, decoded: Word | null, ending: string | null, story: string | null, mayErase: boolean}} Channel */
/**
 * @typedef {object} Station
 * @property {string} key Where the set-up holds its edited text.
 * @property {string} role
 * @property {string} name
 * @property {string} about
 * @property {string} text
 * @property {[string, string][]} facts
 * @property {number | null} mismatch
 * @property {boolean} isViewed
 */
/** @typedef {{input: string, message: string, errors: string}} Filled The input, wherever it came from. */
/** @typedef {{stations: Station[], channel: Channel | null, filled: Filled}} Bench */

const place = byId("channel", HTMLDivElement);
/** @type {Bench | null} */
let bench = null;
let shownIn = 0;

/** @param {[string, string][]} facts @returns {HTMLElement[]} */
export const factList = (facts) => facts.map(([label, text]) => make("div", {}, make("dt", {}, label), make("dd", { title: text }, text)));

/** @param {Station} station @returns {HTMLElement} */
function stationButton({ key, role, name, about, mismatch, isViewed, facts }) {
  const title = [about, ...facts.filter(([label]) => ["code", "g(x)"].includes(label)).map((fact) => fact.join(" "))].join("\n");
  const label = `${mismatch === null ? "✓" : "✗"} ${role} ${name}${setup[key] === undefined ? "" : ", edited"}`;
  return make("button", { id: `view-${key}`, "data-view": key === "text" ? "" : "partner", "aria-pressed": String(isViewed), title }, label);
}

/** @param {Station[]} stations @param {Channel} channel @returns {HTMLElement} */
function table(stations, { sent, received, decoded, mayErase }) {
  const text = (/** @type {string[]} */ symbol) => symbol[notation.selectedIndex];
  const differs = (/** @type {Word} */ word, /** @type {number} */ at) => sent !== null && word[at][0] !== sent[at][0];
  const row = (/** @type {string} */ id, /** @type {Node | string} */ head, /** @type {HTMLElement[]} */ cells) => make("tr", { id }, make("th", {}, head), ...cells);
  const receiver = stations[stations.length - 1];
  const hint = mayErase ? "spoil, erase or restore" : "spoil or restore";
  const spoilable = received.map((symbol, at) => make("td", { class: differs(received, at) ? "differs" : null },
    make("button", { id: `symbol-${at}`, "data-position": at, title: `Position ${at}: ${hint}` }, text(symbol))));
  const results = decoded?.map((symbol, at) =>
    make("td", { class: differs(decoded, at) ? "differs" : symbol[0] !== received[at][0] ? "mended" : null }, text(symbol)));
  const output = receiver.facts.find(([label]) => label === "output")?.[1] ?? "";
  return make("table", {},
    sent ? row("sent", stationButton(stations[0]), sent.map((symbol) => make("td", {}, text(symbol)))) : "",
    row("received", `received: click to ${mayErase ? "spoil or erase" : "spoil"}`, spoilable),
    row("decoded", stationButton(receiver), results ?? [make("td", { colspan: received.length }, output)]));
}

/** @param {Bench} shown */
export function showBench(shown) {
  bench = shown;
  shownIn = notation.selectedIndex;
  const { stations, channel } = shown;
  const fact = (/** @type {Station} */ station, /** @type {string} */ label) => station.facts.find(([known]) => known === label)?.[1] ?? "";
  const viewed = stations.find((station) => station.isViewed) ?? stations[0];
  const listed = viewed.facts.filter(([label]) => ["code", "g(x)", "output", "reference"].includes(label));
  place.replaceChildren(channel ? table(stations, channel) : make("dl", {}, ...factList(listed)));

  const faulty = stations.find((station) => station.mismatch !== null);
  const story = byId("story", HTMLParagraphElement);
  if (faulty) {
    const jump = make("button", { id: "jump", "data-cycle": faulty.mismatch }, "Go there");
    story.replaceChildren(make("b", { class: "faulty" }, "faulty"), `${fact(faulty, "verdict").replace("the circuit", `The ${faulty.role}`)}.`, faulty.isViewed ? jump : "");
  } else if (channel?.ending) {
    story.replaceChildren(make("b", { class: channel.ending }, channel.ending), channel.story ?? "");
  } else {
    story.replaceChildren(make("b", {}, "agrees"), "The circuit agrees with the reference on this input.");
  }
  if (fact(viewed, "shown")) story.append(` The page holds ${fact(viewed, "shown")}.`);
}

/** Sound, spoilt, erased, and sound again. @param {Bench} shown @param {string} position */
function spoil({ filled, channel }, position) {
  const entries = (setup.input || setup.message ? (setup.errors ?? "") : filled.errors).split(/[ ,;]+/).filter(Boolean);
  const own = entries.find((entry) => entry.split(/[:=]/)[0] === position);
  const next = !own ? [`${position}:1`] : channel?.mayErase && !own.endsWith("?") ? [`${position}:?`] : [];
  const errors = [...entries.filter((entry) => entry !== own), ...next].sort((a, b) => parseInt(a) - parseInt(b));
  change({ ...filled, errors: errors.join(" "), seed: "" }, "step");
}

place.addEventListener("click", (event) => {
  const position = targetOf(event, "[data-position]")?.getAttribute("data-position");
  const view = targetOf(event, "[data-view]")?.getAttribute("data-view");
  if (position && bench) spoil(bench, position);
  if (typeof view === "string") change({ view }, "step");
});
byId("story", HTMLParagraphElement).addEventListener("click", (event) => {
  const cycle = targetOf(event, "#jump")?.getAttribute("data-cycle");
  if (cycle) goTo(Number(cycle));
});
document.addEventListener("shown", () => bench && shownIn !== notation.selectedIndex && showBench(bench));
