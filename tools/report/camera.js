"use strict";

/** An orthographic view. A planar run is seen from straight above. */
class Camera {
  /** @type {Point} */
  target = [0, 0, 0];
  /** Pixels in a metre. */
  scale = 1;
  width = 1;
  height = 1;
  yaw = 0;
  pitch = 0;
  /** Unit vectors: rightwards, upwards, and towards the viewer. @type {Point[]} */
  axes = [];

  constructor() {
    this.turnTo(0, Math.PI / 2);
  }

  /** @param {number} yaw @param {number} pitch From the horizon. */
  turnTo(yaw, pitch) {
    this.yaw = yaw;
    this.pitch = clamp(pitch, 0, Math.PI / 2);
    const [c, s, level, rise] = [Math.cos(yaw), Math.sin(yaw), Math.cos(this.pitch), Math.sin(this.pitch)];
    this.axes = [[c, s, 0], [-s * rise, c * rise, level], [s * level, -c * level, rise]];
  }

  /** Pixels across and down, and metres towards the viewer. @param {Point} point @returns {Point} */
  project(point) {
    const [x, y, z] = [point[0] - this.target[0], point[1] - this.target[1], point[2] - this.target[2]];
    const [right, up, out] = this.axes;
    return [
      this.width / 2 + this.scale * (x * right[0] + y * right[1]),
      this.height / 2 - this.scale * (x * up[0] + y * up[1] + z * up[2]),
      x * out[0] + y * out[1] + z * out[2],
    ];
  }

  /** @param {Point} pixel @param {number} margin */
  shows(pixel, margin) {
    return pixel[0] > -margin && pixel[0] < this.width + margin && pixel[1] > -margin && pixel[1] < this.height + margin;
  }

  /** Moves the picture by so many pixels. @param {number} across @param {number} down */
  pan(across, down) {
    for (let k = 0; k < 3; k++) this.target[k] += (down * this.axes[1][k] - across * this.axes[0][k]) / this.scale;
  }

  /** Keeps what is at the pixel in place. @param {number} factor @param {number} x @param {number} y */
  zoom(factor, x, y) {
    this.pan(this.width / 2 - x, this.height / 2 - y);
    this.scale = clamp(this.scale * factor, 1e-7, 1e7);
    this.pan(x - this.width / 2, y - this.height / 2);
  }

  /** @param {Box} box */
  fit(box) {
    const extent = (/** @type {Point} */ axis) => axis.reduce((sum, part, k) => sum + Math.abs(part) * box.size[k], 0);
    this.target = [...box.center];
    this.scale = clamp(0.94 * Math.min(this.width / extent(this.axes[0]), this.height / extent(this.axes[1])), 1e-7, 1e7);
  }
}

/** The box around every path, goal and wall, the map's free cells, and every obstacle where it starts. @returns {Box} */
function boundsOfRun() {
  /** @type {Point} */
  const low = [Infinity, Infinity, Infinity];
  /** @type {Point} */
  const high = [-Infinity, -Infinity, -Infinity];
  const cover = (/** @type {Point} */ point, /** @type {number[]} */ size) => {
    for (let k = 0; k < 3; k++) {
      const half = k < scene.dimension ? size[k] / 2 : 0;
      if (point[k] - half < low[k]) low[k] = point[k] - half;
      if (point[k] + half > high[k]) high[k] = point[k] + half;
    }
  };
  scene.robots.forEach(({ goal, stops, radius, halfHeight }, robot) => {
    const size = [2 * radius, 2 * radius, 2 * halfHeight];
    for (const point of [...stops, goal]) cover(point, size);
    for (let frame = 0; frame < run.frames.steps.length; frame++) cover(positionIn(frame, robot), size);
  });
  // Scenery far beyond the robots would shrink them to dots.
  const reach = 3 * Math.hypot(...high.map((value, k) => value - low[k]));
  const middle = between(low, high, 0.5);
  const boxes = scene.obstacles.map(({ kind, center, size, radius }) =>
    ({ center, size: kind === "box" ? size : Array(3).fill(2 * radius) }));
  for (const vertices of scene.polygons) {
    const [least, most] = [Math.min, Math.max].map((pick) => vertices.reduce((ends, [x, y]) => [pick(ends[0], x), pick(ends[1], y)]));
    boxes.push({ center: [(least[0] + most[0]) / 2, (least[1] + most[1]) / 2, middle[2]], size: [most[0] - least[0], most[1] - least[1], 0] });
  }
  if (scene.map) boxes.push({ center: [scene.map.free.center[0], scene.map.free.center[1], middle[2]], size: scene.map.free.size });
  for (const { center, size } of scene.workspace ? [...boxes, scene.workspace] : boxes) {
    if (Math.hypot(...center.map((value, k) => Math.abs(value - middle[k]) + size[k] / 2)) < reach) cover(center, size);
  }
  return { center: between(low, high, 0.5), size: [high[0] - low[0], high[1] - low[1], high[2] - low[2]] };
}
