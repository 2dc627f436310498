"use strict";
// Each robot's goals, and its progress through them.

/** How many of its stops a robot has passed. @param {Robot} robot @param {number} step */
function stopsPassed({ stopSteps }, step) {
  return sampleAt({ steps: stopSteps, ends: [], stride: 1 }, step) + 1;
}

/** @param {Pen} pen @param {number[]} at @param {number} size @param {string} colour @param {number} width */
function drawGoal(pen, [x, y], size, colour, width) {
  strokeLine(pen, [[x - size, y], [x, y - size], [x + size, y], [x, y + size], [x - size, y]], colour, width);
}

/** @param {Pen} pen @param {number[]} at @param {number} size @param {string} colour @param {boolean} passed */
function drawStop(pen, at, size, colour, passed) {
  traceCircle(pen, at, size);
  pen.fillStyle = passed ? colour : "#fff";
  pen.fill();
  strokePath(pen, colour, 1.2);
}

/** Numbers a robot's goals, and joins those that remain. @param {Pen} pen @param {Camera} camera @param {RobotState} state @param {number} step */
function drawErrand(pen, camera, { robot, position }, step) {
  const { stops, goal } = scene.robots[robot];
  const places = [...stops, goal].map((point) => camera.project(point));
  const passed = stopsPassed(scene.robots[robot], step);
  strokeLine(pen, [camera.project(position), ...places.slice(passed)], colourOf(robot), 1, [2, 4]);
  /** A place that comes twice has both numbers. @type {Map<string, {at: number[], numbers: number[]}>} */
  const labels = new Map();
  places.forEach((at, k) => {
    const label = labels.get(`${at}`) ?? { at, numbers: [] };
    label.numbers.push(k + 1);
    if (camera.shows(at, 0)) labels.set(`${at}`, label);
  });
  if (labels.size > MAX_NAMES) return;
  Object.assign(pen, { fillStyle: COLOURS.ink, textAlign: "left" });
  for (const { at, numbers } of labels.values())
    pen.fillText(numbers.slice(0, 3).join(", ") + (numbers.length > 3 ? ", …" : ""), at[0] + 9, at[1] + 9);
}

/** @param {Pen} pen @param {Camera} camera @param {(RobotState | null)[]} fleet @param {View} view */
function drawGoals(pen, camera, fleet, view) {
  scene.robots.forEach(({ goal, stops, radius }, robot) => {
    const selected = robot === view.selected;
    const size = clamp(0.35 * radius * camera.scale, selected ? 5 : stops.length > 0 ? 3 : 0, 7);
    if ((!selected && !isShown("goals")) || size < 1) return;
    const state = fleet[robot];
    if (selected && state && stops.length > 0) drawErrand(pen, camera, state, view.step);
    const passed = stopsPassed(scene.robots[robot], view.step);
    stops.forEach((stop, k) => {
      const at = camera.project(stop);
      if (camera.shows(at, size)) drawStop(pen, at, 0.8 * size, colourOf(robot), k < passed);
    });
    const at = camera.project(goal);
    if (camera.shows(at, size)) drawGoal(pen, at, size, colourOf(robot), selected ? 2.5 : 1.2);
  });
}

/** For the inspector: nothing for a robot with one goal. @param {Robot} robot @param {number} step @returns {[string, string][]} */
function errandRows(robot, step) {
  if (robot.stops.length === 0) return [];
  const passed = stopsPassed(robot, step);
  const last = passed > 0 ? `; passed ${passed} at ${clockText(robot.stopSteps[passed - 1])}` : "";
  return [["goal", `${passed + 1} of ${robot.stops.length + 1}${last}`]];
}
