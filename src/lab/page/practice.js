// Practice: the student predicts the registers after a clock, and the server marks that.

import { byId, currentCycle, goTo, make, openSheet } from "../../view/page/stepper.js";
import { askOrReport, change, save, setup } from "./server.js";

/** @typedef {{cycle: number, registers: string[], rules: string[], sheet: string}} Question */
/** @typedef {{isRight: boolean | null, hint: string | null, working: string[]}} Mark */

const answers = byId("answers", HTMLDivElement);
const next = byId("next", HTMLButtonElement);

/** @type {Question[]} */
let questions = [];
/** @type {Question | undefined} */
let asked;
let input = "";
/** For each cycle that has been answered, whether the first try was right. @type {Map<number, boolean>} */
let firstTries = new Map();

function showQuestion() {
  const question = questions.find(({ cycle }) => cycle === currentCycle());
  next.disabled = !questions.some(({ cycle }) => cycle > currentCycle());
  if (!setup.practice || (question && question === asked)) return;
  if (question) openSheet(question.sheet);
  byId("rules", HTMLParagraphElement).textContent = question?.rules.join("\n") ?? "";
  asked = question;
  byId("mark", HTMLButtonElement).disabled = !question;
  byId("asking", HTMLParagraphElement).textContent = question
    ? `The input is ${input}. The picture shows clock ${question.cycle}, just before its edge. What will each cell hold after it?`
    : questions.length ? "Nothing is worked out in this clock." : "This circuit has no register of up to 16 cells to ask about.";
  const field = (/** @type {string} */ name) => make("label", {}, make("span", {}, name), make("input", {}), make("output", {}));
  answers.replaceChildren(...(question?.registers ?? []).map(field));
}

function showScore() {
  const right = [...firstTries.values()].filter(Boolean).length;
  byId("score", HTMLOutputElement).value = `${right} of ${firstTries.size} right at the first try; ${questions.length} in all`;
}

/** For the set-up as it now is. */
export async function fetchQuestions() {
  if (!setup.practice) return;
  /** @type {{questions: Question[], input: string, arithmetic: string} | undefined} */
  const found = await askOrReport({ task: "questions" });
  questions = found?.questions ?? [];
  input = found?.input ?? "";
  byId("arithmetic", HTMLParagraphElement).textContent = found?.arithmetic ?? "";
  showScore();
  const isAsked = questions.some(({ cycle }) => cycle === currentCycle());
  goTo(isAsked ? currentCycle() : (questions[0]?.cycle ?? 0));
}

async function mark() {
  const question = asked;
  if (!question) return;
  const inputs = [...answers.querySelectorAll("input")];
  const empty = inputs.find((field) => !field.value.trim());
  if (empty) return empty.focus();
  /** @type {{marks: Mark[]} | undefined} */
  const marked = await askOrReport({ task: "mark", cycle: question.cycle, answers: inputs.map((field) => field.value) });
  if (!marked || question !== asked) return;
  const unread = marked.marks.findIndex(({ isRight }) => isRight === null);
  if (unread >= 0) {
    answers.querySelectorAll("output")[unread].value = marked.marks[unread].hint ?? "";
    return inputs[unread].focus();
  }
  answers.querySelectorAll("output").forEach((output, place) => {
    const { isRight, hint, working } = marked.marks[place];
    output.className = isRight ? "right" : "wrong";
    output.value = isRight ? "✓" : [`✗ ${hint ?? ""}`, ...working].join("\n");
    inputs[place].setAttribute("aria-invalid", String(!isRight));
  });
  const wrong = marked.marks.findIndex(({ isRight }) => !isRight);
  if (!firstTries.has(question.cycle)) firstTries.set(question.cycle, wrong < 0);
  showScore();
  (inputs[wrong] ?? next).focus();
}

byId("question", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  mark();
});
next.addEventListener("click", () => {
  goTo(questions.find(({ cycle }) => cycle > currentCycle())?.cycle ?? currentCycle());
  answers.querySelector("input")?.focus();
});
byId("exercise", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  const seed = byId("seed", HTMLInputElement);
  seed.value ||= String(Math.floor(Math.random() * 10000));
  goTo(0);
  change({ seed: seed.value, input: "", message: "", errors: undefined }, "step");
});
byId("handout", HTMLButtonElement).addEventListener("click", () => save("handout", byId("seeds", HTMLInputElement).value));
document.addEventListener("shown", showQuestion);
document.addEventListener("setup", () => (firstTries = new Map()));
