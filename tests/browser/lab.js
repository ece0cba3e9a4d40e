// Uses the lab as a student would, by mouse and by keyboard, and holds what it shows against the command line.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { openLab } from "./support.js";

const { page, server, problems, open, settled, command, close } = await openLab();
page.setDefaultTimeout(90000);

const row = async (id) => (await page.locator(`#${id} td`).allTextContents()).join(" ");
const ending = () => page.textContent("#story b");
const held = (name) => page.textContent(`section:not([hidden]) g[data-name="${name}"] .held`);
const fact = (report, label) => report.split("\n").find((line) => line.startsWith(label)).slice(11);
const frame = (...words) => JSON.parse(command(...words, "--json")).frames[0];
const tab = (name) => page.click(`#panels >> text=${name}`);

async function after(action) {
  await action;
  await settled();
}

/** Tabs on to an element, which shows that the keyboard reaches it. */
async function reach(selector) {
  const target = page.locator(selector).first();
  for (let presses = 0; presses < 120; presses++) {
    if (await target.evaluate((element) => element === document.activeElement)) return;
    await page.keyboard.press("Tab");
  }
  assert.fail(`the keyboard does not reach ${selector}`);
}

async function saved(action) {
  const [download] = await Promise.all([page.waitForEvent("download"), action()]);
  return readFileSync(await download.path(), "utf8");
}

/** The command line's register table, a row a clock. */
function table(...words) {
  const [head, ...rows] = command("run", ...words, "--format", "csv").trim().split("\n").map((line) => line.split(","));
  return rows.map((cells) => Object.fromEntries(head.map((name, place) => [name, cells[place]])));
}

async function registersAreThoseOf(rows, names) {
  await page.focus("#step");
  await page.keyboard.press("Home");
  for (const wanted of rows) {
    for (const name of names) assert.equal(await held(name), wanted[name], `${name} in cycle ${wanted.cycle}`);
    await page.keyboard.press("ArrowRight");
  }
}

const MESSAGE = "9 0 3 15 1 1 7 2 8 4 6";

const tests = {
  async "a typed message goes through the chosen circuit"() {
    await open({});
    await after(page.selectOption("#circuit", "rs_15_11"));
    await reach("#input");
    await after(page.keyboard.type(MESSAGE));
    assert.equal(await row("sent"), frame("run", "rs_15_11", "--input", MESSAGE).output.join(" "));
    await registersAreThoseOf(table("rs_15_11", "--input", MESSAGE), ["r0", "r1", "r2", "r3"]);
    await page.keyboard.press("w");
    assert.equal(await page.locator("#waves text", { hasText: /^r\d$/ }).count(), 4);
    await page.goBack();
    await page.waitForFunction((typed) => document.querySelector("#input").value !== typed, MESSAGE);
    assert.equal(await page.inputValue("#circuit"), "rs_15_11");
  },

  async "an architecture takes a code, and each opens with one"() {
    await open({});
    for (const { name } of JSON.parse(command("list", "--json")).architectures) {
      await after(page.selectOption("#circuit", name));
      assert.equal(await page.textContent("#problem"), "", name);
    }
    await after(page.selectOption("#circuit", "crc"));
    await after(page.fill("#code", "crc-32"));
    await after(page.fill("#input", '"123456789"'));
    assert.match(await page.textContent("#channel"), /output0xcbf43926/);
    await after(page.fill("#code", "crc-33"));
    assert.equal(await page.getAttribute("#code", "aria-invalid"), "true");
  },

  async "symbols are spoilt, erased and restored, and too many are flagged or miscorrected"() {
    await open({ circuit: "rs_15_11", input: MESSAGE });
    const sent = await row("sent");
    await after(page.click("#symbol-2"));
    await reach("#symbol-5");
    await after(page.keyboard.press("Enter"));
    assert.deepEqual([await page.inputValue("#errors"), await ending(), await row("decoded")], ["2:1 5:1", "corrected", sent]);
    await after(page.keyboard.press("Space"));
    assert.deepEqual([(await row("received")).split(" ")[5], await ending()], ["?", "corrected"]);
    await after(page.keyboard.press("Enter"));
    assert.equal(await page.inputValue("#errors"), "2:1");
    const seen = new Set();
    for (let place = 6; place < 15; place++) {
      await after(page.fill("#errors", `2:1 5:7 ${place}:3`));
      const { status, codeword } = frame("run", "rs_15_11_decoder", "--input", await row("received"));
      assert.equal(await row("decoded"), codeword.join(" "));
      assert.equal(await ending(), status === "uncorrectable" ? "flagged" : "miscorrected");
      seen.add(status);
    }
    assert.equal(seen.size, 2);
    await after(page.click("#view-partner_text"));
    assert.ok(await page.isVisible("#tabs >> text=solver"));
  },

  async "a tap changes the text, the picture and the verdict, and Back undoes it"() {
    await open({ circuit: "divide_gf5", input: "2 4 1 1" });
    await reach('[data-factor="-4"]');
    await page.keyboard.press("Enter");
    await page.keyboard.type("2");
    await page.keyboard.press("Enter");
    await page.waitForSelector("#story .faulty");
    await settled();
    const text = await saved(() => page.selectOption("#save", "circuit"));
    assert.equal(text, command("export", "divide_gf5").replace("r0 - 4*r1", "r0 + 2*r1"));
    writeFileSync("tapped.toml", text);
    const verdict = fact(command("run", "tapped.toml", "--input", "2 4 1 1"), "verdict");
    assert.ok((await page.textContent("#story")).includes(verdict.replace("the circuit", "")));
    await registersAreThoseOf(table("tapped.toml", "--input", "2 4 1 1"), ["r0", "r1"]);
    await page.goBack();
    await page.waitForSelector("#story b:text('agrees')");

    await open({ circuit: "hamming_7_4" });
    await page.click(".tap.absent");
    await page.waitForSelector("#story .faulty");
    assert.equal(await page.locator(".tap.absent").count(), 0);
  },

  async "the text's faults are shown at their line, and no edit is lost"() {
    await open({ circuit: "divide_gf5" });
    await tab("Circuit text");
    const broken = (await page.inputValue("#text")).replace("r0 - 4*r1", "r0 - 4*r9");
    await after(page.fill("#text", broken));
    const line = String(broken.split("\n").findIndex((text) => text.includes("r9")) + 1);
    assert.equal(await page.textContent("#numbers .faulty"), line);
    assert.match(await page.textContent("#problem"), new RegExp(`line ${line}: .*r9`));
    await page.waitForURL(/r9/);
    await after(page.reload());
    assert.equal(await page.inputValue("#text"), broken);
    // The request is padded on its way, since so long a text takes Chromium minutes to lay out on a busy machine.
    await page.evaluate(() => {
      const send = window.fetch;
      const padded = ({ body }) => (body.includes("# too long") ? body + " ".repeat(3 << 20) : body);
      window.fetch = (address, options) => send(address, { ...options, body: padded(options) });
    });
    await after(page.fill("#text", `${broken}# too long`));
    assert.match(await page.textContent("#problem"), /up to 2 MiB/);
    assert.ok((await page.inputValue("#text")).startsWith(broken));

    await after(page.fill("#text", broken.replace("4*r9", "2*r1")));
    await page.click("#check");
    await page.waitForSelector("#finding >> text=failed");
    await after(page.click("#try"));
    assert.equal(await ending(), "faulty");
    await after(page.click("#restore"));
    await page.click("#check");
    await page.waitForSelector("#finding >> text=proved");
  },

  async "users' text stays text"() {
    const odd = "<img src=x onerror=document.title='taken'>";
    const text = command("export", "hamming_7_4").replace('"hamming_7_4"', `"${odd}"`).replace('"message"', `"${odd}"`);
    await open({ text, seed: odd });
    assert.ok((await page.textContent("#view-text")).includes(odd));
    await after(tab("Practice"));
    await page.click("text=For the teacher");
    assert.ok(!(await saved(() => page.click("#handout"))).includes("<img"));
    await after(page.fill("#input", odd));
    assert.equal(await page.locator("img[src=x]").count(), 0);
  },

  async "a term and its cell light each other, and the division grows"() {
    await open({ circuit: "rs_15_11", input: MESSAGE });
    await page.keyboard.press("ArrowRight");
    const rows = await page.locator("#division tr").count();
    await page.keyboard.press("ArrowRight");
    assert.ok((await page.locator("#division tr").count()) > rows);
    await page.hover('g[data-name="r1"]');
    assert.ok((await page.locator("#algebra .term.lit").count()) > 0);
    assert.match(await page.textContent("#element"), new RegExp(`^r1: ${await held("r1")} = α.* bits [01]{4}$`));
    await page.mouse.move(0, 0);
    await reach("#algebra [aria-current] .term[data-net]");
    assert.equal(await page.locator("g[data-name] .lit").count(), 1);
  },

  async "practice marks a prediction, and the handout has the same exercise"() {
    await open({ circuit: "rs_4_2_systematic" });
    await reach("#panels >> text=Practice");
    await after(page.keyboard.press("Enter"));
    await reach("#seed");
    await page.keyboard.type("ann");
    await after(page.keyboard.press("Enter"));
    const message = await page.inputValue("#input");
    const rows = table("rs_4_2_systematic", "--input", message);
    await after(page.reload());
    assert.ok(!(await page.isVisible("#algebra")) && !(await page.isVisible("#channel")));
    for (const cycle of [0, 1]) {
      await reach("#answers input");
      await page.keyboard.type(`${(Number(rows[cycle + 1].r0) + cycle) % 5}\n${rows[cycle + 1].r1}\n`);
      await page.waitForSelector("#answers .right");
      if (cycle === 0) await page.keyboard.press("Enter");
    }
    assert.match(await page.textContent("#answers .wrong"), new RegExp(`r0 ← .* = ${rows[2].r0}$`));
    assert.match(await page.textContent("#score"), /^1 of 2/);

    await page.click("text=For the teacher");
    await page.fill("#seeds", "ann, 1..3");
    const handout = await saved(() => page.click("#handout"));
    assert.equal(handout.match(/<section/g).length, 8);
    const answers = handout.slice(handout.indexOf("Answers to exercise ann"));
    assert.ok(answers.includes(`<b>${message}</b>`) && answers.includes(`<td>${rows[1].r0}</td><td>${rows[1].r1}</td><td class`));
  },

  async "what is saved is what the command line writes, and the address holds the set-up"() {
    await open({ circuit: "solomon_5_3" });
    await after(page.fill("#input", "3 0 2"));
    command("run", "solomon_5_3", "--input", "3 0 2", "--vcd", "own.vcd", "--html", "own.html");
    command("export", "solomon_5_3", "--output", "own.svg");
    for (const [kind, file] of [["trace", "own.vcd"], ["figure", "own.svg"]]) {
      assert.equal(await saved(() => page.selectOption("#save", kind)), readFileSync(file, "utf8"));
    }
    const recording = (html) => html.slice(html.indexOf('id="recording"'));
    assert.equal(recording(await saved(() => page.selectOption("#save", "page"))), recording(readFileSync("own.html", "utf8")));
    await after(page.click("#symbol-1"));
    const [address, received] = [page.url(), await row("received")];
    await page.goto("about:blank");
    await after(page.goto(address));
    assert.equal(await row("received"), received);
  },

  async "every button of every lesson opens something that runs"() {
    await open({});
    for (let lesson = 0; lesson < (await page.locator("#chapter option").count()); lesson++) {
      await tab("Lessons");
      await page.selectOption("#chapter", { index: lesson });
      await page.waitForFunction(() => [...document.images].every((image) => image.naturalWidth > 0));
      const buttons = await page.locator("#lesson button").all();
      assert.ok(buttons.length >= 2, `lesson ${lesson + 1}`);
      for (const button of buttons) {
        await tab("Lessons");
        await after(button.click());
        assert.equal(await page.textContent("#problem"), "", `lesson ${lesson + 1}`);
      }
    }
  },

  async "a server that has gone loses nothing"() {
    await open({ circuit: "divide_gf5" });
    server.kill();
    await after(page.fill("#input", "1 2 3"));
    assert.match(await page.textContent("#problem"), /does not answer/);
    assert.equal(await page.inputValue("#input"), "1 2 3");
  },
};

for (const [name, test] of Object.entries(tests)) {
  await test().catch((error) => problems.push(`${name}: ${error.message} ${error.stack.match(/lab\.js:\d+/g)}`));
}
await close();
console.log(problems.join("\n"));
