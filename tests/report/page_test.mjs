// Drives report.html in headless Chromium. Usage: node page_test.mjs PATH_OF_CBFNET
// The callbacks of `page.evaluate` run in the page, and see its scripts' names.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

const SKIPPED = 77;
const program = path.resolve(process.argv[2]);
const executablePath = process.env.CHROMIUM ?? (process.env.PATH ?? "").split(":")
  .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => path.join(folder, name)))
  .find((file) => fs.existsSync(file));
const playwright = await import("playwright-core").catch(() => null);
if (!executablePath || !playwright) {
  console.log("Skipped: it needs Chromium, and `npm ci` in tests/report. `tools/test` installs both.");
  process.exit(SKIPPED);
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "cbfnet-test-"));
const browser = await playwright.chromium.launch({
  executablePath,
  args: ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
});
after(async () => {
  await browser.close();
  fs.rmSync(scratch, { recursive: true });
});

/** Runs robots across a circle, and returns the record's folder. @param {string[]} ids @param {object} settings */
function record(ids, settings, spatial = false) {
  const robots = ids.map((id, k) => {
    const [angle, radius] = [2 * Math.PI * k / ids.length + 0.03 * (k % 3), 2 + ids.length / 6];
    const start = [radius * Math.cos(angle), radius * Math.sin(angle), ...(spatial ? [k] : [])];
    const model = spatial ? "double_integrator" : "planar_thruster";
    return { id, model, radius: 0.3, max_accel: 0.5 + (k % 3) / 2, start, goal: start.map((value) => -value) };
  });
  return recordOf({ robots, ...settings });
}

/** @param {object} scenario */
function recordOf(scenario) {
  const folder = fs.mkdtempSync(path.join(scratch, "run-"));
  fs.writeFileSync(`${folder}.json`, JSON.stringify(scenario));
  const { status, stderr } = spawnSync(program, ["run", `${folder}.json`, "--in-process", "--out", folder]);
  assert.ok(status === 0 || status === 1, String(stderr));
  return folder;
}

/** The rows of a CSV file whose ids need no quotes. @param {string} folder @param {string} name */
function rowsOf(folder, name) {
  return fs.readFileSync(path.join(folder, name), "utf8").trim().split("\n").slice(1).map((line) => line.split(","));
}

/**
 * Opens the page offline, and fails on any error or request while `use` runs.
 * @param {string} folder @param {string} hash @param {(page: import("playwright-core").Page) => Promise<void>} use
 */
async function withPage(folder, hash, use) {
  const page = await browser.newPage({ offline: true, viewport: { width: 1280, height: 800 } });
  /** @type {string[]} */
  const trouble = [];
  page.on("pageerror", (error) => trouble.push(error.message));
  page.on("console", (message) => message.type() === "error" && trouble.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || trouble.push(request.url()));
  await page.goto(pathToFileURL(path.join(folder, "report.html")) + hash);
  await drawn(page);
  await use(page);
  await drawn(page);
  assert.deepEqual(trouble, []);
  await page.close();
}

/** @param {import("playwright-core").Page} page */
function drawn(page) {
  return page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
}

/** @param {import("playwright-core").Page} page @param {string} selector */
async function textOf(page, selector) {
  await drawn(page);
  return page.innerText(selector);
}

/** Where a robot is on the canvas, and the colour just inside its edge. @param {import("playwright-core").Page} page @param {number} robot */
async function spot(page, robot) {
  await drawn(page);
  return page.evaluate((index) => {
    const [x, y] = camera.project(fleetAt(view.step)[index]?.position ?? [0, 0, 0]);
    const pixel = stage.getContext("2d")?.getImageData(x - 0.75 * 0.3 * camera.scale, y, 1, 1).data ?? [];
    return { position: { x, y }, colour: `#${[...pixel].slice(0, 3).map((part) => part.toString(16).padStart(2, "0")).join("")}` };
  }, robot);
}

/**
 * The colour at a point of the world, and the robot that a click there picks.
 * @param {import("playwright-core").Page} page @param {Point} point
 */
async function probe(page, point) {
  await drawn(page);
  return page.evaluate((place) => {
    const [x, y] = camera.project(place);
    const pixel = [...stage.getContext("2d")?.getImageData(x, y, 1, 1).data ?? []].slice(0, 3);
    return { colour: `#${pixel.map((part) => part.toString(16).padStart(2, "0")).join("")}`, robot: robotAt(camera, view.step, x, y) };
  }, point);
}

const numbered = (/** @type {number} */ count) => Array.from({ length: count }, (_, k) => `r${k}`);
const RECKLESS = { guidance: "pd", allocation: "uniform", stopping_room: false, gains: [3, 3], duration: 4 };
const calm = record(numbered(4), { duration: 30 });

test("the replay opens at the linked time, plays, scrubs and steps", () => withPage(calm, "#t=3.2", async (page) => {
  assert.equal(await textOf(page, "#clock"), "3.20 s");
  assert.match(await textOf(page, "#verdict"), /arrived, with no contact/);
  await page.keyboard.press("ArrowRight");
  await page.keyboard.press("Shift+ArrowLeft");
  assert.equal(await textOf(page, "#clock"), "2.22 s");
  await page.fill("#scrub", "50");
  assert.equal(await textOf(page, "#clock"), "1.00 s");
  await page.waitForURL(/#t=1$/);
  await page.selectOption("#speed", "20");
  await page.click("#play");
  await page.waitForFunction(() => view.step === lastStep);
  assert.equal(await textOf(page, "#play"), "Play");
  await page.click("#plots", { position: { x: 10, y: 50 } });
  assert.equal(await textOf(page, "#clock"), "0.00 s");
}));

test("a stop is hollow until it is passed, and the inspector counts the goals", async () => {
  const robot = { id: "a", model: "single_integrator", radius: 0.3, max_speed: 1, start: [0, 0], goals: [[2, 0], [2, 2], [0, 2]] };
  const folder = recordOf({ robots: [robot] });
  const passed = Number(rowsOf(folder, "trajectory.csv").find((row) => Math.hypot(Number(row[2]) - 2, Number(row[3])) <= 0.1)?.[0]);
  await withPage(folder, `#t=${passed + 1}`, async (page) => {
    assert.equal((await probe(page, [2, 0, 0])).colour, "#2f6fd0");
    assert.equal((await probe(page, [2, 2, 0])).colour, "#ffffff");
    await page.click("#stage", { position: (await spot(page, 0)).position });
    assert.match(await textOf(page, "#state"), new RegExp(`2 of 3; passed 1 at ${passed.toFixed(2)} s`));
  });
});

test("a click shows a robot as the record has it, after zooming and panning too", () => withPage(calm, "#t=2", async (page) => {
  const before = await spot(page, 1);
  await page.mouse.move(400, 300);
  await page.mouse.wheel(0, 100);
  await page.mouse.down();
  await page.mouse.move(460, 320, { steps: 3 });
  await page.mouse.up();
  const { position, colour } = await spot(page, 1);
  assert.ok(Math.abs(position.x - before.position.x) > 20);
  assert.equal(colour, "#e08a1e");
  await page.click("#scene", { position });
  const row = rowsOf(calm, "trajectory.csv").find(([time, id]) => time === "2" && id === "r1") ?? [];
  assert.ok((await textOf(page, "#state")).includes(`${Number(row[2]).toFixed(3)}, ${Number(row[3]).toFixed(3)}`));
}));

test("shares are those of the record, and the robot with the smaller one carries more", () => withPage(calm, "", async (page) => {
  const rows = rowsOf(calm, "shares.csv").filter(([, name, , share, b]) => name && Number(share) < Number(b) / 2 - 0.01);
  const [time, name, robot, share] = rows[rows.length >> 1];
  const found = await page.evaluate(([step, pair]) => sharesAt(Number(step))
    .filter(({ robots }) => robots.join("&") === pair).map((constraint) => ({ ...constraint, parts: burdens(constraint) }))[0],
  [Math.round(50 * Number(time)), name]);
  const member = found.robots.indexOf(Number(robot));
  assert.equal(found.shares[member], Math.fround(Number(share)));
  assert.ok(found.parts[member] > 0.5);
}));

test("a click on a conflict goes to its moment, marks the robot and shows the diagnosis", async () => {
  const folder = record(numbered(8), RECKLESS);
  const [conflict] = JSON.parse(fs.readFileSync(path.join(folder, "conflicts/index.json"), "utf8")).conflicts;
  const row = rowsOf(folder, "trajectory.csv").find((fields) => Number(fields[0]) === conflict.time && fields[10] === "infeasible") ?? [];
  await withPage(folder, "", async (page) => {
    await page.click(".entry button");
    assert.equal(await textOf(page, "#clock"), `${conflict.time.toFixed(2)} s`);
    assert.ok((await textOf(page, ".entry.open p")).includes(conflict.diagnosis.split("\n")[0]));
    assert.equal((await spot(page, Number(row[1].slice(1)))).colour, "#cf2233");
    assert.match(await textOf(page, "#legend"), /infeasible/);
    assert.match(await textOf(page, "#readings .bad"), /^−/);
  });
});

test("names stay text", async () => {
  const ids = ["</script><img src=x onerror=alert(1)>", "<!--<script>", "=1+1", 'a,"b": c', "Zoë &amp;", "__proto__", "RUN_DATA", "$&"];
  await withPage(record(ids, RECKLESS), "#t=1", async (page) => {
    assert.deepEqual((await page.locator("#robot option").allTextContents()).slice(1), ids);
    assert.ok(await page.evaluate(() => fleetAt(view.step).every(Boolean)));
    await page.selectOption("#robot", "1");
    for (const tab of await page.locator("#tabs button").all()) {
      await tab.click();
      await page.click(".entry button");
      assert.equal(await page.locator("img").count(), 0);
    }
    assert.ok(await page.evaluate(() => noteEntries().every(({ robots }) => robots.length === 1)));
  });
});

test("a run in space can be seen from the top and the side, and turned", async () => {
  const obstacles = [{ type: "box", center: [0, 0, 0], size: [1, 1, 1] }, { type: "sphere", center: [1, 1, 4], radius: 0.3 }];
  await withPage(record(numbered(4), { duration: 1, obstacles }, true), "", async (page) => {
    await page.click("#view-top");
    assert.ok((await spot(page, 3)).position.y > (await spot(page, 1)).position.y);
    await page.click("#view-side");
    const { position } = await spot(page, 3);
    assert.ok(position.y < (await spot(page, 1)).position.y);
    await page.dragAndDrop("#scene", "#scene", { sourcePosition: { x: 20, y: 20 }, targetPosition: { x: 120, y: 60 } });
    assert.ok(await page.evaluate(() => camera.yaw !== 0 && camera.pitch > 0));
  });
});

test("a footprint is drawn and picked at its heading, and a moving obstacle where it is at the time", async () => {
  const cart = {
    id: "cart", model: "differential_drive", max_speed: 1, max_accel: 1, max_turn_rate: 1, max_turn_accel: 1,
    footprint: [[1, 0.2], [1, -0.2], [-0.2, -0.2], [-0.2, 0.2]], start: [0, 0], goal: [0, 5], heading: Math.PI / 2,
  };
  const obstacles = [{ type: "sphere", center: [3, 0], radius: 0.3, velocity: [0, 2] }];
  await withPage(recordOf({ robots: [cart], obstacles, duration: 1 }), "#t=0", async (page) => {
    assert.deepEqual(await probe(page, [0.1, 0.9, 0]), { colour: "#2f6fd0", robot: 0 });
    for (const point of /** @type {Point[]} */ ([[0.6, 0.1, 0], [0.1, -0.6, 0]])) {
      const { colour, robot } = await probe(page, point);
      assert.ok(colour !== "#2f6fd0" && robot === -1);
    }
    await page.selectOption("#robot", "0");
    assert.match(await textOf(page, "#state"), /1\.2 × 0\.4 m[^]*heading 1\.57 rad/);
    assert.equal((await probe(page, [3.15, 0, 0])).colour, "#e3d3b0");
    await page.keyboard.press("End");
    assert.notEqual((await probe(page, [3.15, 0, 0])).colour, "#e3d3b0");
    assert.equal((await probe(page, [3.15, 2, 0])).colour, "#e3d3b0");
    assert.match(await textOf(page, "#legend"), /moving obstacle/);
  });
});

test("a turned map and a polygon are drawn where they are, and the view leaves out the unknown margin", async () => {
  // A free room of 8 by 6 cells, with a pillar in the map's column 103 and row 101.
  const isFree = (/** @type {number} */ x, /** @type {number} */ y) => x >= 100 && x < 108 && y >= 100 && y < 106 && !(x === 103 && y === 101);
  const pixels = Uint8Array.from({ length: 300 * 300 }, (_, k) => (isFree(k % 300, 299 - Math.floor(k / 300)) ? 254 : 205));
  fs.writeFileSync(path.join(scratch, "room.pgm"), Buffer.concat([Buffer.from("P5 300 300 255\n"), pixels]));
  fs.writeFileSync(path.join(scratch, "room.yaml"), JSON.stringify(
    { image: "room.pgm", resolution: 1, origin: [100, -100, Math.PI / 2], negate: 0, occupied_thresh: 0.65, free_thresh: 0.196 }));
  const obstacles = [{ type: "polygon", vertices: [[-5, 4], [-3, 4], [-4.5, 4.5], [-5, 6]] }];
  for (const z of [[], [1]]) {
    const robots = [{ id: "a", model: "single_integrator", radius: 0.2, max_speed: 1, start: [-1, 1, ...z], goal: [-3, 7, ...z] }];
    await withPage(recordOf({ robots, obstacles, map: "room.yaml", duration: 0.1 }), "#t=0", async (page) => {
      const floor = await page.evaluate(() => floorHeight);
      const colourAt = async (/** @type {number} */ x, /** @type {number} */ y) => (await probe(page, [x, y, floor])).colour;
      assert.deepEqual(await page.evaluate(() => bounds.size.slice(0, 2).map(Math.round)), [6, 8]);
      assert.deepEqual([await colourAt(-1.4, 3.4), await colourAt(0.4, 3.4), await colourAt(-4.7, 4.3)], ["#b7bfcc", "#b7bfcc", "#c9cfd9"]);
      for (const [x, y] of [[-2.4, 3.4], [-4.2, 4.8]]) assert.ok(!["#b7bfcc", "#c9cfd9"].includes(await colourAt(x, y)));
    });
  }
});

test("an ellipsoid is tall from the side and round from the top", async () => {
  const drone = { id: "d", model: "holonomic", max_speed: 1, max_accel: 1, radius: 0.2, vertical_radius: 0.8, start: [0, 0, 1], goal: [3, 0, 1] };
  await withPage(recordOf({ robots: [drone], duration: 0.1 }), "#t=0", async (page) => {
    await page.click("#view-side");
    assert.deepEqual(await probe(page, [0, 0, 1.7]), { colour: "#2f6fd0", robot: 0 });
    assert.equal((await probe(page, [0.4, 0, 1])).robot, -1);
    await page.click("#view-top");
    assert.deepEqual(await probe(page, [0, 0.15, 1]), { colour: "#2f6fd0", robot: 0 });
    assert.equal((await probe(page, [0, 0.4, 1])).robot, -1);
  });
});

test("a record that was cut short shows what there is, with its faults, and says so", async () => {
  const folder = record(numbered(4), { duration: 3 });
  fs.rmSync(path.join(folder, "summary.json"));
  const trajectory = fs.readFileSync(path.join(folder, "trajectory.csv"), "utf8");
  fs.writeFileSync(path.join(folder, "trajectory.csv"), trajectory.slice(0, trajectory.indexOf("\n2.02,r2") + 12));
  const faults = { events: [{ at: 1, kill: "r1" }, { at: 0.5, partition: [["r0"], ["r2", "r3"]], for: 1 }] };
  fs.writeFileSync(path.join(folder, "scenario.yaml"), JSON.stringify({ ...JSON.parse(fs.readFileSync(`${folder}.json`, "utf8")), faults }));
  assert.equal(spawnSync(program, ["report", folder]).status, 0);
  await withPage(folder, "#t=99", async (page) => {
    assert.equal(await textOf(page, "#clock"), "2.00 s");
    assert.match(await textOf(page, "#notices"), /cut short at 2 s/);
    await page.click("text=Faults (2)");
    assert.match(await textOf(page, "#entries"), /partition r0 \| r2, r3, for 1 s[^]*kill r1/);
  });
});

test("one robot for one step, and two hundred, both draw", async () => {
  for (const count of [1, 200]) {
    await withPage(record(numbered(count), { duration: count / 100 }), "#t=1", async (page) => {
      await page.click("#scene", { position: (await spot(page, count - 1)).position });
      assert.equal(await page.inputValue("#robot"), String(count - 1));
    });
  }
});
