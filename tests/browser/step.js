// Steps through a page in headless Chromium, as a reader would, and prints what it shows as JSON.
import { pathToFileURL } from "node:url";
import { openPage } from "./support.js";

const problems = [];
const { browser, page } = await openPage(problems, { width: 1280, height: 720 });
page.on("request", (request) => request.isNavigationRequest() || problems.push(`asked for ${request.url()}`));
await page.goto(pathToFileURL(process.argv[2]).href);

const look = () => page.evaluate(() => ({
  registers: Object.fromEntries([...document.querySelectorAll("g[data-name]")].map((cell) => {
    const value = cell.querySelector(".held");
    return [cell.dataset.name, [value.textContent, value.classList.contains("changed")]];
  })),
  algebra: document.querySelector("#algebra [aria-current]").textContent,
  sheet: document.querySelector("section:not([hidden])").id,
}));
const position = async () => Number(await page.inputValue("#slider"));
const expect = async (wanted, after) => (await position()) === wanted || problems.push(`${after} did not lead to ${wanted}`);

const last = Number(await page.getAttribute("#slider", "max"));
const clocks = [await look()];
while (clocks.length <= last) {
  await (clocks.length % 2 ? page.keyboard.press("ArrowRight") : page.click("#step"));
  clocks.push(await look());
}
await page.click("#back");
await expect(last - 1, "Back");
await page.keyboard.press("Home");
await expect(0, "Home");
await page.keyboard.press("Space");
await page.waitForFunction(() => document.querySelector("#slider").value !== "0");
await page.fill("#slider", "1");
await page.keyboard.press("n");
const asPowers = (await look()).registers;

await page.click("#tabs a[href='#sheet-control']");
if ((await look()).sheet !== "sheet-control") problems.push("the control block did not open");
for (const [width, height] of [[1024, 768], [1366, 768], [1920, 1080]]) {
  await page.setViewportSize({ width, height });
  const spills = await page.evaluate(() => document.body.scrollWidth > innerWidth || document.body.scrollHeight > innerHeight);
  if (spills) problems.push(`it does not fit ${width} by ${height}`);
}
console.log(JSON.stringify({ title: await page.title(), clocks, as_powers: asPowers, problems }));
await browser.close();
