"use strict";
// The map and the polygons. In space they are walls of any height, and are drawn where they meet the floor.

const WALL_RGB = [0xb7, 0xbf, 0xcc];
/** Beyond this many vertices, the upright edges of polygons would hide the robots. */
const MAX_UPRIGHTS = 400;
/** Beyond this many, their outlines are too slow to stroke. */
const MAX_OUTLINED = 5000;
/** The map, and then copies of half the size each, as they come to be needed. @type {HTMLCanvasElement[]} */
const mapPictures = [];
const polygonVertices = scene.polygons.reduce((count, vertices) => count + vertices.length, 0);

/** Walls are opaque, and the floor is clear. @param {FloorPlan} map @param {number} level @returns {HTMLCanvasElement} */
function mapPicture(map, level) {
  if (mapPictures[level]) return mapPictures[level];
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [map.columns, map.rows].map((count) => Math.ceil(count / 2 ** level));
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  if (level > 0) {
    // Drawn over itself, a thin wall stays nearly as dark as it was.
    const larger = mapPicture(map, level - 1);
    for (let pass = 0; pass < 4; pass++) pen.drawImage(larger, 0, 0, larger.width / 2, larger.height / 2);
  } else {
    const image = pen.createImageData(map.columns, map.rows);
    const [pixels, [wall]] = [image.data, Uint8Array.of(...WALL_RGB, 255)].map(({ buffer }) => new Uint32Array(buffer));
    let at = 0;
    map.runs.forEach((length, k) => {
      if (k % 2 === 0) pixels.fill(wall, at, at + length);
      at += length;
    });
    pen.putImageData(image, 0, 0);
  }
  mapPictures[level] = canvas;
  return canvas;
}

/** @param {Pen} pen @param {Camera} camera @param {FloorPlan} map */
function drawMap(pen, camera, map) {
  const side = map.resolution * map.step;
  const [c, s] = [side * Math.cos(map.yaw), side * Math.sin(map.yaw)];
  const pixelAt = (/** @type {number} */ column, /** @type {number} */ row) =>
    camera.project([map.corner[0] + c * column - s * row, map.corner[1] + s * column + c * row, floorHeight]);
  if (scene.dimension === 2) {
    // All beyond the picture is wall. It reaches into the picture's rim, so that no seam shows.
    const [right, top] = [map.columns - 0.5, map.rows - 0.5];
    pen.beginPath();
    for (const [column, row] of [[0.5, 0.5], [right, 0.5], [right, top], [0.5, top]]) {
      const [x, y] = pixelAt(column, row);
      pen.lineTo(x, y);
    }
    pen.rect(0, 0, camera.width, camera.height);
    pen.fillStyle = `rgb(${WALL_RGB.join()})`;
    pen.fill("evenodd");
  }
  const level = clamp(Math.floor(-Math.log2(side * camera.scale * devicePixelRatio)), 0, 12);
  const [corner, across, up] = [pixelAt(0, 0), pixelAt(2 ** level, 0), pixelAt(0, 2 ** level)];
  pen.save();
  pen.transform(across[0] - corner[0], across[1] - corner[1], up[0] - corner[0], up[1] - corner[1], corner[0], corner[1]);
  pen.imageSmoothingEnabled = side * camera.scale < 2;
  pen.drawImage(mapPicture(map, level), 0, 0);
  pen.restore();
}

/** Leaves out vertices within a pixel of the last. @param {Camera} camera @param {number[][]} vertices @param {number} height */
function outlineOf(camera, vertices, height) {
  const outline = [camera.project([vertices[0][0], vertices[0][1], height])];
  for (const [x, y] of vertices) {
    const [last, next] = [outline[outline.length - 1], camera.project([x, y, height])];
    if (Math.abs(next[0] - last[0]) + Math.abs(next[1] - last[1]) >= 1) outline.push(next);
  }
  return [...outline, outline[0]];
}

/** @param {Pen} pen @param {Camera} camera */
function drawWalls(pen, camera) {
  if (scene.map) drawMap(pen, camera, scene.map);
  for (const vertices of scene.polygons) {
    pen.beginPath();
    for (const [x, y] of outlineOf(camera, vertices, floorHeight)) pen.lineTo(x, y);
    if (polygonVertices <= MAX_OUTLINED) strokePath(pen, FIXED_PAINT.edge, 2);
    pen.fillStyle = FIXED_PAINT.faces[0];
    pen.fill();
  }
  if (scene.dimension === 2 || polygonVertices > MAX_UPRIGHTS) return;
  const top = floorHeight + bounds.size[2];
  for (const vertices of scene.polygons) {
    strokeLine(pen, outlineOf(camera, vertices, top), FIXED_PAINT.edge, 1, [3, 3]);
    for (const [x, y] of vertices) strokeLine(pen, [floorHeight, top].map((z) => camera.project([x, y, z])), FIXED_PAINT.edge, 1);
  }
}

/** What the legend says of the map. @param {FloorPlan} map */
function mapCaption({ resolution, step }) {
  const height = scene.dimension === 2 ? "" : ", of any height";
  return `wall or unknown${height}; cells of ${brief(resolution, " m")}${step > 1 ? `, drawn ${step} by ${step} as one` : ""}`;
}
