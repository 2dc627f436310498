"use strict";
// What moves: robots, their trails, and the constraints between them.

/** Red is left out: it marks trouble. */
const PALETTE = ["#2f6fd0", "#e08a1e", "#23a072", "#8d5bd1", "#1aa3c4", "#a06a45", "#d667b0", "#7f9c22", "#3d4a9e",
  "#c9a800", "#0f7173", "#6f7f95"];
const MAX_TRAIL_POINTS = 3000;
const MAX_NAMES = 60;
/** Beyond this many robots, trails reach back a few seconds only. */
const MAX_WHOLE_TRAILS = 40;
const SHORT_TRAIL_SECONDS = 4;

/** How each status is marked. Shape differs as well as colour. @type {Record<string, {ring: string, dash?: number[], sign?: string}>} */
const MARKS = {
  infeasible: { ring: COLOURS.bad, sign: "!" },
  solver_failed: { ring: COLOURS.bad, dash: [3, 2], sign: "?" },
  degraded: { ring: COLOURS.fault, dash: [2, 3] },
  braking: { ring: COLOURS.fault },
  stuck: { ring: COLOURS.ink, dash: [5, 3] },
  paused: { ring: COLOURS.soft, sign: "II" },
  killed: { ring: COLOURS.ink, sign: "×" },
};

/** @param {number} robot */
function colourOf(robot) {
  return PALETTE[robot % PALETTE.length];
}

/** @param {string} layer */
function isShown(layer) {
  return byId(`show-${layer}`, HTMLInputElement).checked;
}

/** @param {Pen} pen @param {Silhouette} shape @param {string} colour @param {string} status */
function drawBody(pen, shape, colour, status) {
  const [at, radius] = [shape.at, Math.min(shape.across, shape.up)];
  const mark = MARKS[status];
  const down = status === "killed" || status === "paused";
  traceSilhouette(pen, shape, 0);
  pen.fillStyle = mark?.ring === COLOURS.bad ? COLOURS.bad : down ? "#8993a3" : colour;
  pen.fill();
  if (scene.dimension === 3 && radius > 3) strokePath(pen, "#fff", 1);
  if (!mark) return;
  traceSilhouette(pen, shape, 3);
  strokePath(pen, mark.ring, 2, mark.dash);
  if (!mark.sign || radius < 5) return;
  pen.font = `bold ${Math.round(1.4 * radius)}px system-ui, sans-serif`;
  pen.fillStyle = "#fff";
  pen.textAlign = "center";
  pen.fillText(mark.sign, at[0], at[1] + 0.08 * radius);
  pen.font = FONT;
}

/** @param {Pen} pen @param {Camera} camera @param {RobotState} state @param {View} view */
function drawRobot(pen, camera, state, view) {
  const robot = scene.robots[state.robot];
  if (!camera.shows(camera.project(state.position), Math.max(robot.radius, robot.halfHeight) * camera.scale + 10)) return;
  const shape = silhouetteOf(camera, state);
  const { at, across: radius } = shape;
  if (view.highlighted.includes(state.robot) || view.selected === state.robot) {
    traceSilhouette(pen, shape, 10);
    pen.fillStyle = view.selected === state.robot ? "#2563c933" : "#ffc40055";
    pen.fill();
  }
  drawBody(pen, shape, colourOf(state.robot), state.status);
  if (!robot.headed || radius < 4 || MARKS[state.status]?.sign) return;
  const tip = (/** @type {number} */ turn, /** @type {number} */ length) =>
    [at[0] + length * radius * Math.cos(state.heading + turn), at[1] - length * radius * Math.sin(state.heading + turn)];
  strokeLine(pen, [tip(1.5, 0.4), tip(0, 0.62), tip(-1.5, 0.4)], "#fff", clamp(radius / 7, 1, 3));
}

/** @param {Pen} pen @param {Camera} camera @param {RobotState[]} states @param {View} view */
function drawTrails(pen, camera, states, view) {
  const last = sampleAt(run.frames, view.step);
  const recent = Math.max(sampleAt(run.frames, view.step - SHORT_TRAIL_SECONDS * scene.rate), 0);
  const points = Math.floor(MAX_TRAIL_POINTS / states.length);
  for (const { robot, position } of states) {
    const selected = robot === view.selected;
    if (!selected && (points < 2 || !isShown("trails"))) continue;
    const first = selected || states.length <= MAX_WHOLE_TRAILS ? 0 : recent;
    const stride = 2 ** Math.ceil(Math.log2(Math.max(1, (last - first) / (selected ? 2000 : points))));
    const path = [];
    for (let frame = first - (first % stride); frame <= last; frame += stride) path.push(camera.project(positionIn(frame, robot)));
    path.push(camera.project(position));
    strokeLine(pen, path, colourOf(robot) + (selected ? "" : "70"), selected ? 2 : states.length > MAX_WHOLE_TRAILS ? 1 : 1.5);
  }
}

/** @param {Point[]} points @returns {Point} */
function centroidOf(points) {
  return points.reduce((mean, point, count) => between(mean, point, 1 / (count + 1)));
}

/** @param {(RobotState | null)[]} fleet @param {number[]} robots @returns {Point[] | null} */
function positionsOf(fleet, robots) {
  const positions = robots.flatMap((robot) => (fleet[robot] ? [fleet[robot].position] : []));
  return positions.length === robots.length ? positions : null;
}

/** @param {Pen} pen @param {Camera} camera @param {(RobotState | null)[]} fleet */
function drawBarriers(pen, camera, fleet) {
  for (const barrier of scene.barriers) {
    const positions = positionsOf(fleet, barrier.robots);
    if (!positions) continue;
    const hub = camera.project(centroidOf(positions));
    for (const position of positions) strokeLine(pen, [camera.project(position), hub], "#8993a3", 1, [4, 4]);
    if (!barrier.centroid) continue;
    traceCircle(pen, camera.project(barrier.center), barrier.radius * camera.scale);
    strokePath(pen, "#8993a3", 1, [4, 4]);
    traceCircle(pen, hub, 1.5);
    strokePath(pen, COLOURS.soft, 3);
  }
}

/**
 * A pair's edge runs between the two surfaces, and each robot's colour takes up the part that it carries. With
 * more members, each has a spoke whose width is its part. An edge is bold where a share is negative.
 * @param {Pen} pen @param {Camera} camera @param {(RobotState | null)[]} fleet @param {SharedConstraint} constraint
 */
function drawShares(pen, camera, fleet, constraint) {
  const { robots, shares } = constraint;
  const positions = positionsOf(fleet, robots);
  if (!positions) return;
  const parts = burdens(constraint);
  const pressing = shares.some((share) => share < 0);
  const width = clamp(scene.robots[robots[0]].radius * camera.scale * (pressing ? 0.32 : 0.14), 1, pressing ? 7 : 2.5);
  let hub = centroidOf(positions);
  if (robots.length === 2) {
    const length = Math.hypot(...positions[0].map((value, k) => value - positions[1][k])) || 1;
    const radii = robots.map((robot, k) => {
      const state = fleet[robot];
      return state ? reachOf(state, positions[1 - k].map((value, axis) => (value - positions[k][axis]) / length)) : 0;
    });
    hub = between(positions[0], positions[1], (radii[0] + parts[0] * (length - radii[0] - radii[1])) / length);
  }
  robots.forEach((robot, k) => {
    const weight = robots.length === 2 ? 1 : parts[k] * robots.length;
    if (weight > 0.01) strokeLine(pen, [camera.project(positions[k]), camera.project(hub)], colourOf(robot), width * weight);
  });
}

/** @param {Pen} pen @param {Camera} camera @param {RobotState[]} states @param {View} view */
function drawNames(pen, camera, states, view) {
  const visible = states.filter((state) => camera.shows(camera.project(state.position), 0));
  const everyone = isShown("names") && visible.length <= MAX_NAMES;
  pen.textAlign = "center";
  pen.setLineDash([]);
  Object.assign(pen, { fillStyle: COLOURS.ink, strokeStyle: "#ffffffd0", lineWidth: 3 });
  for (const state of visible) {
    const { robot, position } = state;
    if (!everyone && robot !== view.selected && !view.highlighted.includes(robot)) continue;
    const { id, stops } = scene.robots[robot];
    const [x, y] = camera.project(position);
    const above = y - reachOf(state, camera.axes[1]) * camera.scale - 10;
    const progress = stops.length > 0 ? ` ${stopsPassed(scene.robots[robot], view.step) + 1}/${stops.length + 1}` : "";
    const name = (id.length > 16 ? `${id.slice(0, 15)}…` : id) + progress;
    pen.strokeText(name, x, above);
    pen.fillText(name, x, above);
  }
}

/** @param {HTMLCanvasElement} canvas @param {Camera} camera @param {(RobotState | null)[]} everyone @param {SharedConstraint[]} shares @param {View} view */
function drawScene(canvas, camera, everyone, shares, view) {
  const fleet = everyone.map((state) => (state?.status === "absent" ? null : state));
  const pen = freshPen(canvas);
  const states = fleet.filter((state) => state !== null);
  const planar = scene.dimension === 2;
  const obstacles = scene.obstacles.map((obstacle) => obstacleAt(obstacle, view.step));
  drawGround(pen, camera);
  drawWalls(pen, camera);
  if (planar) obstacles.forEach((obstacle) => drawObstacle(pen, camera, obstacle));
  for (const { position } of planar || states.length > 500 ? [] : states) {
    const foot = camera.project([position[0], position[1], floorHeight]);
    strokeLine(pen, [camera.project(position), foot], "#c9cfd9", 1);
    traceCircle(pen, foot, 1);
    strokePath(pen, "#b4bcc8", 2);
  }
  drawTrails(pen, camera, states, view);
  drawGoals(pen, camera, fleet, view);
  drawBarriers(pen, camera, fleet);
  if (isShown("shares")) shares.forEach((constraint) => drawShares(pen, camera, fleet, constraint));
  const solids = [
    ...states.map((state) => ({ depth: planar ? 0 : camera.project(state.position)[2], draw: () => drawRobot(pen, camera, state, view) })),
    ...(planar ? [] : obstacles).map((obstacle) =>
      ({ depth: camera.project(obstacle.center)[2], draw: () => drawObstacle(pen, camera, obstacle) })),
  ];
  solids.sort((one, other) => one.depth - other.depth).forEach((solid) => solid.draw());
  drawNames(pen, camera, states, view);
  drawScale(pen, camera);
}

/** The robot at a pixel, or −1. @param {Camera} camera @param {number} step @param {number} x @param {number} y */
function robotAt(camera, step, x, y) {
  let best = { robot: -1, miss: 8, depth: -Infinity };
  for (const state of fleetAt(step).filter((one) => one !== null)) {
    const [robot, depth] = [state.robot, camera.project(state.position)[2]];
    const miss = missOf(silhouetteOf(camera, state), x, y);
    if (miss < best.miss || (miss === best.miss && depth > best.depth)) best = { robot, miss, depth };
  }
  return best.robot;
}

/** Explains the edges, and the marks that this run has. */
function fillLegend() {
  const add = (/** @type {string} */ text, /** @type {number} */ width, /** @type {(pen: Pen) => void} */ draw) => {
    const [item, canvas] = [element("span"), element("canvas")];
    draw(freshPen(canvas, width, 20, 3));
    item.append(canvas, text);
    byId("legend", HTMLElement).append(item);
  };
  if (shareNumbers.length > 0) {
    add("shared constraint: here blue carries more; bold if one must act", 56, (pen) => {
      strokeLine(pen, [[7, 10], [36, 10]], colourOf(0), 3);
      strokeLine(pen, [[36, 10], [49, 10]], colourOf(1), 3);
      [7, 49].forEach((x, robot) => drawBody(pen, discAt([x, 10], 6), colourOf(robot), "ok"));
    });
  }
  add("goal", 14, (pen) => drawGoal(pen, [7, 10], 5, colourOf(0), 1.2));
  if (scene.robots.some(({ stops }) => stops.length > 0)) {
    add("stop ahead", 14, (pen) => drawStop(pen, [7, 10], 4, colourOf(0), false));
    add("stop passed", 14, (pen) => drawStop(pen, [7, 10], 4, colourOf(0), true));
  }
  if (scene.barriers.length > 0) add("listed barrier", 22, (pen) => strokeLine(pen, [[1, 10], [21, 10]], "#8993a3", 1, [4, 4]));
  if (scene.map) add(mapCaption(scene.map), 14, (pen) => strokeLine(pen, [[1, 10], [13, 10]], `rgb(${WALL_RGB.join()})`, 12));
  if (scene.obstacles.some(moves)) {
    add("moving obstacle, and its next second", 28, (pen) => {
      drawBody(pen, discAt([7, 10], 6), MOVING_PAINT.faces[0], "ok");
      strokeLine(pen, [[7, 10], [27, 10]], MOVING_PAINT.edge, 1.5, [2, 3]);
    });
  }
  const seen = new Set();
  for (let at = NUMBERS_OF_A_ROBOT - 1; at < frameNumbers.length; at += NUMBERS_OF_A_ROBOT) seen.add(frameNumbers[at]);
  for (const status of Object.keys(MARKS)) {
    if (!seen.has(run.statuses.indexOf(status))) continue;
    add(status.replace("_", " "), 20, (pen) => drawBody(pen, discAt([10, 10], 5.5), colourOf(0), status));
  }
}
