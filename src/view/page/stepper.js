// Shows a recorded run, one clock at a time. Every value was computed by the simulator.

/** @typedef {[string, string, string]} Texts A value as an integer, a power of α and a polynomial. */
/** @typedef {{name: string, history: number[], levels: string | null, labelled: boolean}} Net */
/**
 * @typedef {object} Cycle
 * @property {number} number
 * @property {boolean} taken Whether a symbol went in.
 * @property {boolean} given Whether one came out.
 * @property {Texts | null} expected
 * @property {boolean} mismatch
 * @property {Texts[]} algebra
 * @property {string | null} sheet Where the algebra is happening.
 */
/**
 * @typedef {object} Recording
 * @property {Net[]} nets
 * @property {Texts[]} texts What the nets' histories point into.
 * @property {Cycle[]} cycles
 * @property {number[]} waves
 * @property {number | null} input
 * @property {number | null} output
 * @property {number} notation
 */

const PLAY_INTERVAL = 800;
const ALGEBRA_LINES = 40;
const WAVE = { cycles: 24, names: 150, width: 52, height: 21 };

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
function byId(id, kind) {
  const element = document.getElementById(id);
  if (element instanceof kind) return element;
  throw new Error(`the page has no ${id}`);
}

/** @type {Recording} */
const run = JSON.parse(byId("recording", HTMLScriptElement).text);
const slider = byId("slider", HTMLInputElement);
const notation = byId("notation", HTMLSelectElement);
const follow = byId("follow", HTMLInputElement);
const play = byId("play", HTMLButtonElement);
const waves = byId("waves", SVGSVGElement);
const last = run.cycles.length - 1;
let now = 0;
let timer = 0;

/** @param {number} net @param {number} cycle @returns {string} */
const textOf = (net, cycle) => run.texts[run.nets[net].history[cycle]][notation.selectedIndex];

/** @param {string} id */
function openSheet(id) {
  for (const sheet of document.querySelectorAll("section")) sheet.hidden = sheet.id !== id;
  for (const link of document.querySelectorAll("main a")) {
    if (link.getAttribute("href") === `#${id}`) link.setAttribute("aria-current", "true");
    else link.removeAttribute("aria-current");
  }
}

function showValues() {
  for (const text of document.querySelectorAll("text[data-net]")) {
    if (!(text instanceof SVGTextElement)) continue;
    const net = Number(text.dataset.net);
    const { history } = run.nets[net];
    text.textContent = textOf(net, now);
    text.classList.toggle("changed", now > 0 && history[now] !== history[now - 1]);
    // A long value shrinks to the room that the drawing left for it.
    const usual = text.classList.contains("held") ? 19 : 13;
    text.style.fontSize = `${Math.min(usual, Number(text.dataset.width) / (0.64 * text.textContent.length))}px`;
  }
  for (const blade of document.querySelectorAll("line[data-select]")) {
    const level = run.nets[Number(blade.getAttribute("data-select"))].levels?.[now];
    blade.classList.toggle("away", level !== blade.getAttribute("data-when"));
  }
}

function showAlgebra() {
  const list = byId("algebra", HTMLOListElement);
  const cycles = run.cycles.slice(Math.max(0, now - ALGEBRA_LINES), now + 1);
  const shown = cycles.filter((cycle) => cycle.algebra.length > 0 || cycle === run.cycles[now]);
  list.replaceChildren(...shown.map((cycle) => {
    const [item, number, lines] = ["li", "span", "div"].map((tag) => document.createElement(tag));
    number.textContent = String(cycle.number);
    lines.textContent = cycle.algebra.map((texts) => texts[notation.selectedIndex]).join("\n") || "·";
    item.append(number, lines);
    return item;
  }));
  list.lastElementChild?.setAttribute("aria-current", "step");
  list.scrollTop = list.scrollHeight;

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

const firstWaveCycle = () => Math.max(0, Math.min(now - WAVE.cycles / 2, last + 1 - WAVE.cycles));

function showWaves() {
  const first = firstWaveCycle();
  const end = Math.min(last + 1, first + WAVE.cycles);
  const height = (run.waves.length + 1) * WAVE.height + 2;
  waves.replaceChildren();
  waves.setAttribute("viewBox", `0 0 ${WAVE.names + WAVE.cycles * WAVE.width + 2} ${height}`);
  draw("rect", { class: "now", x: WAVE.names + (now - first) * WAVE.width, y: 1, width: WAVE.width, height: height - 2 });
  run.cycles.slice(first, end).forEach(({ number, mismatch }, place) => {
    const at = { x: WAVE.names + (place + 0.5) * WAVE.width, y: 15, "text-anchor": "middle", class: mismatch ? "wrong" : "" };
    draw("text", at, mismatch ? `✗${number}` : String(number));
  });
  run.waves.forEach((net, row) => drawWave(net, (row + 1) * WAVE.height, first, end));
}

/** @param {number} cycle */
function show(cycle) {
  now = Math.max(0, Math.min(last, cycle));
  slider.value = String(now);
  const phase = run.waves.find((net) => run.nets[net].labelled);
  const name = phase === undefined ? "" : ` · ${textOf(phase, now)}`;
  byId("clock", HTMLOutputElement).value = `cycle ${run.cycles[now].number} of ${run.cycles[last].number}${name}`;
  const { sheet } = run.cycles[now];
  if (follow.checked && sheet) openSheet(sheet);
  showValues();
  showAlgebra();
  showWaves();
  if (now === last) pause();
}

function pause() {
  clearInterval(timer);
  timer = 0;
  play.textContent = "Play";
}

function playOrPause() {
  if (timer) return pause();
  if (now === last) show(0);
  timer = setInterval(() => show(now + 1), PLAY_INTERVAL);
  play.textContent = "Pause";
}

/** @param {number} cycle */
function goTo(cycle) {
  pause();
  show(cycle);
}

function nextNotation() {
  notation.selectedIndex = (notation.selectedIndex + 1) % notation.length;
  show(now);
}

// Presentation remotes send Page Up and Page Down.
/** @type {Record<string, (() => void) | undefined>} */
const KEYS = {
  ArrowRight: () => goTo(now + 1), PageDown: () => goTo(now + 1),
  ArrowLeft: () => goTo(now - 1), PageUp: () => goTo(now - 1),
  Home: () => goTo(0), End: () => goTo(last), " ": playOrPause, n: nextNotation, N: nextNotation,
};

document.addEventListener("keydown", (event) => {
  const action = KEYS[event.key];
  const belongsToControl = event.target === notation || (event.key === " " && event.target === follow);
  if (!action || belongsToControl || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
for (const link of document.querySelectorAll("main a")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    follow.checked = false;
    openSheet(link.getAttribute("href")?.slice(1) ?? "sheet");
  });
}
waves.addEventListener("click", (event) => {
  const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(waves.getScreenCTM()?.inverse());
  if (x > WAVE.names) goTo(firstWaveCycle() + Math.floor((x - WAVE.names) / WAVE.width));
});
byId("back", HTMLButtonElement).addEventListener("click", () => goTo(now - 1));
byId("step", HTMLButtonElement).addEventListener("click", () => goTo(now + 1));
play.addEventListener("click", playOrPause);
slider.addEventListener("input", () => goTo(Number(slider.value)));
notation.addEventListener("change", () => show(now));
follow.addEventListener("change", () => show(now));

slider.max = String(last);
notation.selectedIndex = run.notation;
byId("following", HTMLLabelElement).hidden = new Set(run.cycles.map((cycle) => cycle.sheet).filter(Boolean)).size < 2;
openSheet("sheet");
show(0);
