// The tabs beside the picture, and the lessons under one of them.

import { byId, keepSecrets, make, targetOf } from "../../view/page/stepper.js";
import { change, setup } from "./server.js";

const tabs = byId("panels", HTMLDivElement);
const chapter = byId("chapter", HTMLSelectElement);

/** @param {string} id */
export function openPanel(id) {
  for (const tab of tabs.children) {
    const panel = byId(tab.getAttribute("aria-controls") ?? "", HTMLDivElement);
    panel.hidden = panel.id !== id;
    tab.setAttribute("aria-selected", String(!panel.hidden));
  }
}

/** An exercise goes on while a lesson or the text is read, until the algebra is opened. */
export function showPractising() {
  const isPractising = Boolean(setup.practice);
  document.body.classList.toggle("practising", isPractising);
  if (isPractising && !byId("working", HTMLDivElement).hidden) openPanel("practice");
  if (!isPractising && !byId("practice", HTMLDivElement).hidden) openPanel("working");
  keepSecrets(isPractising);
}

/** @param {{title: string, html: string}[]} lessons The binary's own, so their markup is trusted. */
export function offerLessons(lessons) {
  const lesson = byId("lesson", HTMLElement);
  const showLesson = () => {
    lesson.innerHTML = lessons[chapter.selectedIndex].html;
    lesson.scrollTop = 0;
  };
  chapter.append(...lessons.map(({ title }) => make("option", {}, title)));
  chapter.addEventListener("change", showLesson);
  showLesson();
}

tabs.addEventListener("click", (event) => {
  const id = targetOf(event, "[role=tab]")?.getAttribute("aria-controls");
  if (!id) return;
  openPanel(id);
  const practice = { practice: "1", working: "" }[id] ?? setup.practice ?? "";
  if (practice !== (setup.practice ?? "")) change({ practice }, "same");
});
