// What the browser tests share.
import { execFileSync, execSync, spawn } from "node:child_process";
import { chromium } from "playwright-core";

export async function openPage(problems, viewport = { width: 1366, height: 768 }) {
  const executablePath = process.env.CHROMIUM ?? execSync("command -v chromium", { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath });
  const page = await browser.newPage({ viewport });
  page.on("pageerror", (error) => problems.push(error.message));
  return { browser, page };
}

/** The lab, served by the binary that the first argument names, and a browser on it. */
export async function openLab() {
  const binary = process.argv[2];
  const server = spawn(binary, ["lab", "--port", "0", "--no-open"]);
  process.on("exit", () => server.kill());
  const address = await new Promise((resolve) => server.stdout.once("data", (line) => resolve(String(line).trim())));
  const problems = [];
  const { browser, page } = await openPage(problems);
  page.on("request", (request) => request.url().startsWith(address) || problems.push(`asked for ${request.url()}`));
  const settled = () => page.waitForSelector("body[aria-busy=false]");
  const open = async (setup) => {
    await page.goto("about:blank");
    await page.goto(`${address}#${new URLSearchParams(setup)}`);
    await settled();
  };
  // A wrong circuit or word gives a status other than 0, and its output all the same.
  const command = (...words) => {
    try {
      return execFileSync(binary, words, { encoding: "utf8", stdio: "pipe" });
    } catch (ended) {
      return ended.stdout;
    }
  };
  const close = async () => {
    await browser.close();
    server.kill();
  };
  return { page, server, problems, open, settled, command, close };
}
