// Opens each sheet of each bundled circuit in the lab, on a laptop's screen and a projector's, and lists the texts that
// overlap or are cut off. With a folder as its second argument, it leaves a picture of each there.
import { openLab } from "./support.js";

const { page, problems, open, command, close } = await openLab();

function faults() {
  const found = [];
  const { scrollWidth, scrollHeight } = document.body;
  if (scrollWidth > innerWidth || scrollHeight > innerHeight) found.push("the page spills");
  const sheets = document.querySelector("#sheets");
  if (sheets.scrollWidth > sheets.clientWidth || sheets.scrollHeight > sheets.clientHeight + 1) found.push("the sheet is cut off");
  for (const drawing of document.querySelectorAll("main svg")) {
    if (!drawing.checkVisibility()) continue;
    const frame = drawing.getBoundingClientRect();
    const texts = [...drawing.querySelectorAll("text")].filter((text) => text.textContent);
    const boxes = texts.map((text) => text.getBoundingClientRect());
    boxes.forEach((box, place) => {
      const name = texts[place].textContent;
      if (box.left < frame.left - 1 || box.right > frame.right + 1) found.push(`"${name}" is cut off`);
      // A line's box is taller than its letters.
      const slack = 0.25 * box.height;
      const meets = (other) => box.left + 1 < other.right && other.left + 1 < box.right && box.top + slack < other.bottom && other.top + slack < box.bottom;
      const met = boxes.slice(0, place).findIndex(meets);
      if (met >= 0) found.push(`"${name}" overlaps "${texts[met].textContent}"`);
    });
  }
  return found;
}

for (const { name } of JSON.parse(command("list", "--json")).circuits) {
  await open({ circuit: name });
  if (await page.isVisible("#problem")) problems.push(`${name}: ${await page.textContent("#problem")}`);
  await page.fill("#slider", String(Math.floor(0.7 * Number(await page.getAttribute("#slider", "max")))));
  const tabs = await page.$$eval("#tabs a", (links) => links.map((link) => link.textContent));
  for (const [width, height] of [[1366, 768], [1920, 1080]]) {
    await page.setViewportSize({ width, height });
    for (let tab = 0; tab < Math.max(1, tabs.length); tab++) {
      await page.evaluate((place) => document.querySelectorAll("#tabs a")[place]?.click(), tab);
      problems.push(...(await page.evaluate(faults)).map((fault) => `${name}, ${tabs[tab]}, ${width}: ${fault}`));
      if (process.argv[3]) await page.screenshot({ path: `${process.argv[3]}/${width}-${name}-${tab}.png` });
    }
  }
}
await close();
console.log(problems.join("\n"));
