// Shows a recorded run, one clock at a time. Every value was computed by the simulator.

/** @typedef {string[]} Texts A value as an integer, a power of α and a polynomial, and then all its spellings. */
/** @typedef {{name: string, history: number[], levels: string | null, labelled: boolean, isWorking: boolean}} Net */
/** @typedef {string | [string, number | null, number]} Span Plain text, or an element with its net and its spellings. */
/** @typedef {{column: number, cycle: number, texts: Texts, net: number | null, spellings: string}} Entry */
/** @typedef {{title: string, cycle: number, rows: {label: Texts, ruled: boolean, entries: Entry[]}[]}} Division */
/**
 * @typedef {object} Cycle
 * @property {number} number
 * @property {boolean} taken Whether a symbol went in.
 * @property {boolean} given Whether one came out.
 * @property {Texts | null} expected
 * @property {boolean} mismatch
 * @property {Span[][][][]} algebra By notation and block: a line, and then its working.
 * @property {string | null} sheet Where the algebra is happening.
 */
/**
 * @typedef {object} Recording
 * @property {Net[]} nets
 * @property {Texts[]} texts What the nets' histories point into.
 * @property {string[]} spellings
 * @property {Cycle[]} cycles
 * @property {Division[]} divisions
 * @property {number[]} waves
 * @property {number[]} everyWave
 * @property {number | null} input
 * @property {number | null} output
 */

const PLAY_INTERVAL = 800;
const ALGEBRA_LINES = 40;
const WAVE = { names: 150, width: 52, height: 19 };
const HINT = "Point at a term or a cell to link the two. Values are those just before the clock edge.";

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
export function byId(id, kind) {
  const element = document.getElementById(id);
  if (element instanceof kind) return element;
  throw new Error(`the page has no ${id}`);
}

/**
 * Strings become text, never markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | null>} attributes Those that are null are left out.
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) if (value !== null) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @param {Event} event @param {string} selector @returns {Element | null} */
export const targetOf = (event, selector) => (event.target instanceof Element ? event.target.closest(selector) : null);

export const notation = byId("notation", HTMLSelectElement);
const slider = byId("slider", HTMLInputElement);
const strip = byId("strip", HTMLSelectElement);
const follow = byId("follow", HTMLInputElement);
const play = byId("play", HTMLButtonElement);
const waves = byId("waves", SVGSVGElement);

/** @type {Recording} */
let run = { nets: [], texts: [], spellings: [], cycles: [], divisions: [], waves: [], everyWave: [], input: null, output: null };
let now = 0;
let timer = 0;
let sheetId = "sheet";
/** Nothing that follows this clock is shown, so that it can be predicted. */
let keepsSecrets = false;

export const currentCycle = () => now;
const lastCycle = () => run.cycles.length - 1;

/** @param {number} net @param {number} cycle @returns {Texts} */
const textsOf = (net, cycle) => run.texts[run.nets[net].history[cycle]];

/** @param {number} net @param {number} cycle @returns {string} */
const textOf = (net, cycle) => textsOf(net, cycle)[notation.selectedIndex];

/** @param {string} id */
export function openSheet(id) {
  sheetId = document.getElementById(id) ? id : "sheet";
  for (const sheet of byId("sheets", HTMLDivElement).querySelectorAll("section")) sheet.hidden = sheet.id !== sheetId;
  for (const link of document.querySelectorAll("main a")) {
    if (link.getAttribute("href") === `#${sheetId}`) link.setAttribute("aria-current", "true");
    else link.removeAttribute("aria-current");
  }
}

function showValues() {
  for (const text of document.querySelectorAll("text[data-net]")) {
    if (!(text instanceof SVGTextElement)) continue;
    const net = Number(text.dataset.net);
    const { history, isWorking } = run.nets[net];
    text.textContent = keepsSecrets && isWorking ? "?" : textOf(net, now);
    text.classList.toggle("changed", now > 0 && history[now] !== history[now - 1]);
    // A long value shrinks to the room that the drawing left for it.
    const usual = text.classList.contains("held") ? 19 : 13;
    text.style.fontSize = `${Math.min(usual, Number(text.dataset.width) / (0.64 * text.textContent.length))}px`;
  }
  for (const part of document.querySelectorAll("[data-select]")) {
    const level = run.nets[Number(part.getAttribute("data-select"))].levels?.[now];
    part.classList.toggle("away", level !== part.getAttribute("data-when"));
  }
}

/** @param {string} text @param {number | null} net @param {string} spellings @returns {HTMLElement} */
const term = (text, net, spellings) => make("span", { class: "term", "data-net": net, "data-spellings": spellings, tabindex: -1 }, text);

/** Only this clock's terms point at cells, since the cells have moved on from the others. @param {Cycle} cycle @returns {HTMLElement} */
function algebraOf(cycle) {
  const isNow = cycle === run.cycles[now];
  const span = (/** @type {Span} */ part) => (typeof part === "string" ? part : term(part[0], isNow ? part[1] : null, run.spellings[part[2]]));
  const lines = cycle.algebra[notation.selectedIndex].flatMap((steps) =>
    steps.slice(0, isNow ? undefined : 1).map((spans, step) => make("p", { class: step ? "step" : null }, ...spans.map(span))));
  const item = make("li", { "aria-current": isNow ? "step" : null }, make("span", {}, String(cycle.number)), make("div", {}, ...(lines.length ? lines : ["·"])));
  if (isNow) for (const pointing of item.querySelectorAll(".term")) pointing.setAttribute("tabindex", "0");
  return item;
}

function showAlgebra() {
  const list = byId("algebra", HTMLOListElement);
  const cycles = run.cycles.slice(Math.max(0, now - ALGEBRA_LINES), now + 1);
  list.replaceChildren(...cycles.filter((cycle) => cycle.algebra[0].length > 0 || cycle === run.cycles[now]).map(algebraOf));
  const current = list.lastElementChild;
  if (current instanceof HTMLElement) list.scrollTop = current.offsetTop - list.offsetTop;

  const { taken, given, expected, mismatch } = run.cycles[now];
  const ports = byId("ports", HTMLParagraphElement);
  ports.classList.toggle("mismatch", mismatch);
  ports.textContent = [
    taken && run.input !== null && `In: ${textOf(run.input, now)}.`,
    given && run.output !== null && `Out: ${textOf(run.output, now)}.`,
    expected && `The reference has ${expected[notation.selectedIndex]}.`,
    mismatch && "✗ The circuit disagrees with the algebra in this clock.",
  ].filter(Boolean).join(" ");
}

/** The long division, as far as this clock has taken it. */
function showDivision() {
  const place = byId("division", HTMLDivElement);
  const { number } = run.cycles[now];
  const division = run.divisions.filter((begun) => begun.cycle <= number).at(-1);
  place.hidden = !division;
  if (!division) return;
  const table = make("table", {});
  for (const { label, ruled, entries } of division.rows) {
    const written = entries.filter((entry) => entry.cycle <= number);
    if (written.length === 0) continue;
    const row = make("tr", {}, make("th", {}, label[notation.selectedIndex]));
    for (const { column, cycle, texts, net, spellings } of written) {
      while (row.cells.length <= column) row.insertCell();
      const kind = `${ruled ? "ruled" : ""} ${cycle === number ? "new" : ""}`;
      row.append(make("td", { class: kind }, term(texts[notation.selectedIndex], cycle === number ? net : null, spellings)));
    }
    table.append(row);
  }
  place.replaceChildren(make("p", {}, division.title), table);
  place.scrollTop = place.scrollHeight;
  const newest = table.rows[table.rows.length - 1]?.lastElementChild;
  if (newest instanceof HTMLElement) place.scrollLeft = newest.offsetLeft + newest.offsetWidth - place.clientWidth;
}

/** Lights a term or a cell and all that stands for the same net, and spells its element out. @param {Element | null} pointed */
function light(pointed) {
  for (const lit of document.querySelectorAll(".lit")) lit.classList.remove("lit");
  const source = pointed?.matches("g") ? pointed.querySelector("[data-net]") : pointed;
  const net = source?.getAttribute("data-net");
  let spellings = source?.getAttribute("data-spellings");
  source?.classList.add("lit");
  if (net) {
    for (const same of document.querySelectorAll(`[data-net="${net}"]`)) same.classList.add("lit");
    const { name } = run.nets[Number(net)];
    spellings = [name, spellings ?? (textsOf(Number(net), now)[3] || textOf(Number(net), now))].filter(Boolean).join(": ");
  }
  byId("element", HTMLParagraphElement).textContent = spellings || HINT;
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {string} [text] */
function draw(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  waves.append(element);
  return element;
}

/** @param {number} net @param {number} top @param {number} first @param {number} end */
function drawWave(net, top, first, end) {
  const { name, history, levels, labelled } = run.nets[net];
  const [high, low] = [top + 3, top + WAVE.height - 2];
  const left = (/** @type {number} */ cycle) => WAVE.names + (cycle - first) * WAVE.width;
  const idle = (/** @type {number} */ cycle) =>
    (net === run.input && !run.cycles[cycle].taken) || (net === run.output && !run.cycles[cycle].given);
  draw("text", { x: WAVE.names - 8, y: low - 4, "text-anchor": "end" }, name.length > 20 ? `…${name.slice(-19)}` : name);
  for (let start = first, stop = first; start < end; start = stop) {
    while (stop < end && idle(stop) === idle(start) && (idle(start) || history[stop] === history[start])) stop++;
    const [from, to, middle] = [left(start), left(stop), (high + low) / 2];
    if (idle(start)) {
      draw("path", { d: `M${from},${middle}H${to}`, "stroke-dasharray": "2 3" });
    } else if (levels && !labelled) {
      draw("path", { d: `M${from},${levels[start] === "1" ? high : low}H${to}${stop < end ? `M${to},${high}V${low}` : ""}` });
    } else {
      draw("path", { d: `M${from},${middle}L${from + 3},${high}H${to - 3}L${to},${middle}L${to - 3},${low}H${from + 3}Z` });
      const text = textOf(net, start);
      const size = Math.min(12, (to - from - 6) / (0.62 * text.length));
      draw("text", { x: (from + to) / 2, y: low - 4, "text-anchor": "middle", "font-size": size }, text);
    }
  }
}

/** As many as leave the strip's letters about as large as the page's. */
function waveCycles() {
  const scale = parseFloat(getComputedStyle(document.documentElement).fontSize) / 15;
  return Math.max(6, Math.round((waves.clientWidth / scale - WAVE.names) / WAVE.width));
}

const firstWaveCycle = () => Math.max(0, Math.min(now - Math.floor(waveCycles() / 2), run.cycles.length - waveCycles()));

function showWaves() {
  const nets = [run.waves, run.everyWave, []][strip.selectedIndex];
  waves.classList.toggle("none", nets.length === 0);
  const first = firstWaveCycle();
  const end = Math.min(keepsSecrets ? now + 1 : run.cycles.length, first + waveCycles());
  const height = (nets.length + 1) * WAVE.height + 2;
  waves.replaceChildren();
  waves.setAttribute("viewBox", `0 0 ${WAVE.names + waveCycles() * WAVE.width + 2} ${height}`);
  draw("rect", { class: "now", x: WAVE.names + (now - first) * WAVE.width, y: 1, width: WAVE.width, height: height - 2 });
  run.cycles.slice(first, end).forEach(({ number, mismatch }, place) => {
    const at = { x: WAVE.names + (place + 0.5) * WAVE.width, y: 15, "text-anchor": "middle", class: mismatch ? "wrong" : "" };
    draw("text", at, mismatch ? `✗${number}` : String(number));
  });
  nets.forEach((net, row) => drawWave(net, (row + 1) * WAVE.height, first, end));
}

/** @param {number} cycle */
function show(cycle) {
  if (run.cycles.length === 0) return;
  now = Math.max(0, Math.min(lastCycle(), cycle));
  slider.value = String(now);
  const phase = run.waves.find((net) => run.nets[net].labelled);
  const name = phase === undefined ? "" : ` · ${textOf(phase, now)}`;
  byId("clock", HTMLOutputElement).value = `cycle ${run.cycles[now].number} of ${run.cycles[lastCycle()].number}${name}`;
  openSheet((follow.checked && run.cycles[now].sheet) || sheetId);
  showValues();
  showDivision();
  showAlgebra();
  showWaves();
  light(null);
  if (now === lastCycle()) pause();
  document.dispatchEvent(new Event("shown"));
}

/** Shows a run whose drawings are in the page. @param {Recording} recording @param {number} cycle */
export function present(recording, cycle) {
  run = recording;
  slider.max = String(lastCycle());
  byId("following", HTMLLabelElement).hidden = new Set(run.cycles.map(({ sheet }) => sheet).filter(Boolean)).size < 2;
  show(cycle);
}

/** @param {boolean} secrets */
export function keepSecrets(secrets) {
  keepsSecrets = secrets;
  show(now);
}

function pause() {
  clearInterval(timer);
  timer = 0;
  play.textContent = "Play";
}

function playOrPause() {
  if (timer) return pause();
  if (now === lastCycle()) show(0);
  timer = setInterval(() => show(now + 1), PLAY_INTERVAL);
  play.textContent = "Pause";
}

/** @param {number} cycle */
export function goTo(cycle) {
  pause();
  show(cycle);
}

/** @param {HTMLSelectElement} choice */
function chooseNext(choice) {
  choice.selectedIndex = (choice.selectedIndex + 1) % choice.length;
  show(now);
}

// Presentation remotes send Page Up and Page Down.
/** @type {Record<string, (() => void) | undefined>} */
const KEYS = {
  arrowright: () => goTo(now + 1), pagedown: () => goTo(now + 1),
  arrowleft: () => goTo(now - 1), pageup: () => goTo(now - 1),
  home: () => goTo(0), end: () => goTo(lastCycle()), " ": playOrPause,
  n: () => chooseNext(notation), w: () => chooseNext(strip),
};

document.addEventListener("keydown", (event) => {
  const action = KEYS[event.key.toLowerCase()];
  const takesKeys = targetOf(event, "select, textarea, dialog, #lesson, input:not([type=range], [type=checkbox])");
  const takesSpace = event.key === " " && targetOf(event, "input:not([type=range]), summary, [role=button], button:not(#controls *)");
  if (!action || takesKeys || takesSpace || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
document.addEventListener("click", (event) => {
  const link = targetOf(event, "main a");
  if (!link) return;
  event.preventDefault();
  follow.checked = false;
  openSheet(link.getAttribute("href")?.slice(1) ?? "sheet");
});
for (const kind of ["mouseover", "focusin"]) {
  document.addEventListener(kind, (event) => light(targetOf(event, "g[data-name]") ?? targetOf(event, "[data-net], [data-spellings]")));
}
waves.addEventListener("click", (event) => {
  const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(waves.getScreenCTM()?.inverse());
  if (x > WAVE.names) goTo(firstWaveCycle() + Math.floor((x - WAVE.names) / WAVE.width));
});
byId("back", HTMLButtonElement).addEventListener("click", () => goTo(now - 1));
byId("step", HTMLButtonElement).addEventListener("click", () => goTo(now + 1));
play.addEventListener("click", playOrPause);
slider.addEventListener("input", () => goTo(Number(slider.value)));
addEventListener("resize", () => show(now));
for (const choice of [notation, strip, follow]) choice.addEventListener("change", () => show(now));
