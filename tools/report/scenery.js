"use strict";
// All but the robots: the floor, walls, obstacles, and the scale.

const bounds = boundsOfRun();
const floorHeight = bounds.center[2] - bounds.size[2] / 2;
const FIXED_PAINT = { edge: "#8993a3", faces: ["#c9cfd9", "#b7bfcc", "#dde1e8"] };
const MOVING_PAINT = { edge: "#8a7650", faces: ["#e3d3b0", "#d6c397", "#efe4cb"] };

/** The faces of a box that the camera sees, as closed outlines. @param {Camera} camera @param {Box} box */
function facesOf(camera, { center, size }, farSide = false) {
  const normals = scene.dimension === 2 ? [2] : [0, 1, 2];
  return normals.map((normal) => [[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]].map(([first, second]) => {
    /** @type {Point} */
    const corner = [...center];
    corner[normal] += (camera.axes[2][normal] < 0 === farSide ? 1 : -1) * size[normal] / 2;
    corner[(normal + 1) % 3] += first * size[(normal + 1) % 3] / 2;
    corner[(normal + 2) % 3] += second * size[(normal + 2) % 3] / 2;
    return camera.project(corner);
  }));
}

/** @param {Pen} pen @param {Camera} camera */
function drawGround(pen, camera) {
  const planar = scene.dimension === 2;
  const spacing = roundSpacing(45 / camera.scale);
  const seen = (camera.width + camera.height) / camera.scale;
  const limits = [0, 1].map((k) => {
    const half = planar ? Infinity : bounds.size[k] / 2;
    return [Math.floor(Math.max(bounds.center[k] - half, camera.target[k] - seen) / spacing),
      Math.ceil(Math.min(bounds.center[k] + half, camera.target[k] + seen) / spacing)];
  });
  const onFloor = (/** @type {number} */ x, /** @type {number} */ y) => camera.project([x * spacing, y * spacing, floorHeight]);
  const [[left, right], [near, far]] = limits;
  for (let line = 0; line <= right - left; line++) {
    strokeLine(pen, [onFloor(left + line, near), onFloor(left + line, far)], COLOURS.line, 1);
  }
  for (let line = 0; line <= far - near; line++) {
    strokeLine(pen, [onFloor(left, near + line), onFloor(right, near + line)], COLOURS.line, 1);
  }
  if (scene.workspace) {
    for (const face of facesOf(camera, scene.workspace, true)) strokeLine(pen, face, planar ? COLOURS.soft : "#b4bcc8", 1.5);
  }
  for (const { area } of scene.events) {
    if (area?.kind === "sphere") {
      traceCircle(pen, camera.project(area.center), area.radius * camera.scale);
      strokePath(pen, COLOURS.fault, 1);
    } else if (area) {
      for (const face of facesOf(camera, area, true)) strokeLine(pen, face, COLOURS.fault, 1);
    }
  }
}

/** @param {Pen} pen @param {Camera} camera @param {Obstacle} obstacle */
function drawObstacle(pen, camera, obstacle) {
  const { edge, faces } = moves(obstacle) ? MOVING_PAINT : FIXED_PAINT;
  // In space a robot may be behind it.
  pen.globalAlpha = scene.dimension === 2 ? 1 : 0.55;
  if (obstacle.kind === "sphere") {
    traceCircle(pen, camera.project(obstacle.center), obstacle.radius * camera.scale);
    pen.fillStyle = faces[0];
    pen.fill();
    strokePath(pen, edge, 1);
  } else {
    facesOf(camera, obstacle).forEach((face, side) => {
      strokeLine(pen, face, edge, 2);
      pen.fillStyle = faces[side];
      pen.fill();
    });
  }
  pen.globalAlpha = 1;
  if (moves(obstacle)) strokeLine(pen, [obstacle, obstacleAt(obstacle, scene.rate)].map(({ center }) => camera.project(center)), edge, 1.5, [2, 3]);
}

/** A bar of the grid's spacing, and in space the axes. @param {Pen} pen @param {Camera} camera */
function drawScale(pen, camera) {
  const spacing = roundSpacing(45 / camera.scale);
  const [left, y, length] = [14, camera.height - 14, spacing * camera.scale];
  strokeLine(pen, [[left, y - 4], [left, y], [left + length, y], [left + length, y - 4]], COLOURS.soft, 1.5);
  pen.fillStyle = COLOURS.soft;
  pen.textAlign = "center";
  pen.fillText(brief(spacing, " m"), left + length / 2, y - 9);
  if (scene.dimension === 2) return;
  const [x0, y0] = [camera.width - 44, camera.height - 40];
  ["x", "y", "z"].forEach((name, k) => {
    const [across, down] = [camera.axes[0][k], -camera.axes[1][k]];
    if (Math.hypot(across, down) < 0.1) return;
    strokeLine(pen, [[x0, y0], [x0 + 24 * across, y0 + 24 * down]], COLOURS.soft, 1.5);
    pen.fillText(name, x0 + 32 * across, y0 + 32 * down);
  });
}
