"use strict";
// Time, the pointer and the keys. The page draws only when something has changed.

/** @type {View} */
const view = { step: firstStep, selected: -1, highlighted: [] };
const camera = new Camera();
const stage = byId("scene", HTMLCanvasElement);
const plots = byId("plots", HTMLCanvasElement);
const scrub = byId("scrub", HTMLInputElement);
const speed = byId("speed", HTMLSelectElement);
const chooser = byId("robot", HTMLSelectElement);
const player = { playing: false, drawnAt: 0, requested: false, fitted: true, linkTimer: 0 };

function redraw() {
  if (!player.requested) requestAnimationFrame(drawFrame);
  player.requested = true;
}

/** @param {number} now */
function drawFrame(now) {
  player.requested = false;
  if (player.playing) {
    const seconds = clamp((now - player.drawnAt) / 1000, 0, 0.25);
    view.step = Math.min(view.step + seconds * Number(speed.value) * scene.rate, lastStep);
    player.drawnAt = now;
    if (view.step === lastStep) setPlaying(false);
    redraw();
  }
  const [fleet, shares] = [fleetAt(view.step), sharesAt(view.step)];
  drawScene(stage, camera, fleet, shares, view);
  drawPlots(plots, view.step);
  fillInspector(fleet[view.selected], shares, view.step);
  scrub.valueAsNumber = view.step;
  byId("clock", HTMLElement).textContent = clockText(Math.floor(view.step));
}

/** Keeps the time in the address, so that a link to the page opens at this moment. */
function updateLink() {
  clearTimeout(player.linkTimer);
  player.linkTimer = window.setTimeout(() => history.replaceState(null, "", `#t=${Math.floor(view.step) / scene.rate}`), 200);
}

/** @param {boolean} playing */
function setPlaying(playing) {
  if (playing && view.step === lastStep) view.step = firstStep;
  Object.assign(player, { playing, drawnAt: performance.now() });
  byId("play", HTMLElement).textContent = playing ? "Pause" : "Play";
  if (playing) {
    view.highlighted = [];
  } else {
    view.step = Math.floor(view.step);
    updateLink();
  }
  redraw();
}

/** @param {number} step */
function seek(step) {
  view.step = clamp(Math.round(step), firstStep, lastStep);
  view.highlighted = [];
  setPlaying(false);
}

/** @param {number} robot */
function select(robot) {
  view.selected = robot;
  chooser.value = String(robot);
  redraw();
}

/** Goes to a list's entry, and brings its robots into sight. @param {Entry} entry */
function visit({ time, robots }) {
  seek(time * scene.rate);
  view.highlighted = robots;
  const first = fleetAt(view.step)[robots[0]];
  if (!first) return;
  const LEAST_PIXELS = 8;
  const scale = LEAST_PIXELS / scene.robots[first.robot].radius;
  if (camera.scale >= scale / 2 && camera.shows(camera.project(first.position), -20)) return;
  Object.assign(camera, { target: first.position, scale: Math.max(camera.scale, scale) });
  player.fitted = false;
}

function fit() {
  camera.fit(bounds);
  player.fitted = true;
  redraw();
}

function resize() {
  Object.assign(camera, { width: stage.clientWidth, height: stage.clientHeight });
  if (player.fitted) fit();
  preparePlots(plots);
  redraw();
}

function followLink() {
  const time = Number(new URLSearchParams(location.hash.slice(1)).get("t") ?? NaN);
  if (Number.isFinite(time)) seek(time * scene.rate);
}

function listenToStage() {
  let dragged = 0;
  stage.onpointerdown = (event) => {
    stage.setPointerCapture(event.pointerId);
    dragged = 0;
  };
  stage.onpointermove = ({ pointerId, movementX, movementY, shiftKey }) => {
    if (!stage.hasPointerCapture(pointerId)) return;
    dragged += Math.hypot(movementX, movementY);
    if (scene.dimension === 3 && !shiftKey) camera.turnTo(camera.yaw - movementX / 150, camera.pitch + movementY / 150);
    else camera.pan(movementX, movementY);
    player.fitted = false;
    redraw();
  };
  stage.onclick = ({ offsetX, offsetY }) => {
    if (dragged < 4) select(robotAt(camera, view.step, offsetX, offsetY));
  };
  stage.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(-clamp(event.deltaY * (event.deltaMode === 0 ? 1 : 30), -200, 200) / 500), event.offsetX, event.offsetY);
  }, { passive: false });
}

/** @param {number} factor */
function zoom(factor, x = camera.width / 2, y = camera.height / 2) {
  camera.zoom(factor, x, y);
  player.fitted = false;
  redraw();
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  // A focused control keeps the keys that it has a use for.
  const target = event.target;
  const pressable = target instanceof HTMLButtonElement || (target instanceof HTMLInputElement && target !== scrub);
  if (event.ctrlKey || event.metaKey || event.altKey || target instanceof HTMLSelectElement || (pressable && event.key === " ")) return;
  const stride = event.shiftKey ? Math.max(scene.rate, 1) : 1;
  /** @type {Record<string, () => void>} */
  const actions = {
    " ": () => setPlaying(!player.playing),
    ArrowLeft: () => seek(view.step - stride),
    ArrowRight: () => seek(view.step + stride),
    Home: () => seek(firstStep),
    End: () => seek(lastStep),
    "+": () => zoom(1.25),
    "-": () => zoom(0.8),
    f: fit,
    Escape: () => select(-1),
  };
  if (!Object.hasOwn(actions, event.key)) return;
  event.preventDefault();
  actions[event.key]();
}

function listenToControls() {
  byId("play", HTMLElement).onclick = () => setPlaying(!player.playing);
  byId("fit", HTMLElement).onclick = fit;
  byId("tools", HTMLElement).onchange = redraw;
  scrub.oninput = () => seek(scrub.valueAsNumber);
  chooser.onchange = () => select(Number(chooser.value));
  plots.onpointerdown = plots.onpointermove = (event) => {
    if (event.type === "pointerdown") plots.setPointerCapture(event.pointerId);
    if (plots.hasPointerCapture(event.pointerId)) seek(plotStep(event.offsetX, plots.clientWidth));
  };
  for (const [name, [yaw, pitch]] of Object.entries({ orbit: [0.5, 0.5], top: [0, Math.PI / 2], side: [0, 0] })) {
    byId(`view-${name}`, HTMLElement).onclick = () => {
      camera.turnTo(yaw, pitch);
      fit();
    };
  }
  window.onkeydown = onKey;
  window.onhashchange = followLink;
}

function startPage() {
  const spatial = scene.dimension === 3;
  fillHeader(seek);
  fillLegend();
  addOutsideKills();
  fillLists(visit);
  scene.robots.forEach(({ id }, robot) => chooser.append(new Option(id, String(robot))));
  Object.assign(scrub, { min: firstStep, max: lastStep });
  byId("views", HTMLElement).hidden = !spatial;
  byId("hint", HTMLElement).textContent = spatial ? "drag turns · shift-drag pans · wheel zooms"
    : "drag pans · wheel zooms · space plays · ← → step";
  listenToStage();
  listenToControls();
  if (spatial) byId("view-orbit", HTMLElement).click();
  resize();
  new ResizeObserver(resize).observe(stage);
  followLink();
}

startPage();
