"use strict";
// The fleet's worst values over time, on one time axis with the faults.

const PLOT_EDGES = { left: 58, right: 12, top: 14, bottom: 18 };
/** @type {Plot[]} */
const PLOTS = [
  { label: "worst margin", unit: "", values: run.plots.margin, colour: COLOURS.accent, highIsBad: false },
  { label: "closest gap", unit: " m", values: run.plots.gap, colour: "#17794a", highIsBad: false },
  { label: "hops", unit: "", values: run.plots.rounds, colour: "#8d5bd1", highIsBad: true },
];
/** All but the cursor, drawn once for each size. */
const plotBackdrop = element("canvas");

/** @param {number} step @param {number} width */
function plotX(step, width) {
  const part = clamp((step - firstStep) / Math.max(lastStep - firstStep, 1), 0, 1);
  return PLOT_EDGES.left + part * (width - PLOT_EDGES.left - PLOT_EDGES.right);
}

/** @param {number} x @param {number} width */
function plotStep(x, width) {
  return firstStep + (x - PLOT_EDGES.left) / (width - PLOT_EDGES.left - PLOT_EDGES.right) * (lastStep - firstStep);
}

/**
 * What matters is near zero, so the axis ends a little above the usual values, and the line stays there.
 * The worst value is always in range.
 * @param {Plot} plot
 */
function plotRange({ values, highIsBad }) {
  const sorted = values.filter((value) => value !== null).sort((one, other) => one - other);
  const [least, most] = [sorted[0] ?? 0, sorted[sorted.length - 1] ?? 1];
  const high = highIsBad ? most : Math.min(most, 3 * sorted[sorted.length >> 1]);
  return [Math.min(least, 0), high > 0 ? high : Math.max(most, 0) || (least < 0 ? 0 : 1)];
}

/** @param {Pen} pen @param {Plot} plot @param {number} width @param {number} top @param {number} height */
function drawPlot(pen, plot, width, top, height) {
  const [low, high] = plotRange(plot);
  const y = (/** @type {number} */ value) => top + height * (high - value) / (high - low);
  const [left, right] = [plotX(firstStep, width), width - PLOT_EDGES.right];
  strokeLine(pen, [[left, y(0)], [right, y(0)]], "#b4bcc8", 1);
  Object.assign(pen, { fillStyle: COLOURS.soft, textAlign: "right" });
  pen.fillText((plot.values.some((value) => (value ?? 0) > high) ? "≥" : "") + brief(high), left - 5, top + 3);
  pen.fillText(brief(low), left - 5, top + height - 3);
  pen.beginPath();
  plot.values.forEach((value, bucket) => {
    const step = bucket * run.plots.width;
    if (value === null || step > lastStep) return;
    const level = Math.max(y(value), top);
    if ((plot.values[bucket - 1] ?? null) === null) pen.moveTo(plotX(step, width), level);
    pen.lineTo(plotX(step, width), level);
    pen.lineTo(plotX(step + run.plots.width, width), level);
  });
  strokePath(pen, plot.colour, 1.3);
}

/** @param {Pen} pen @param {number} width @param {number} bottom */
function drawTimeAxis(pen, width, bottom) {
  const spacing = roundSpacing(Math.max(lastStep - firstStep, 1) / scene.rate * 80 / Math.max(width, 80));
  Object.assign(pen, { fillStyle: COLOURS.soft, textAlign: "center" });
  for (let tick = Math.ceil(firstStep / scene.rate / spacing); tick * spacing * scene.rate <= lastStep + 1e-6; tick++) {
    const x = plotX(tick * spacing * scene.rate, width);
    strokeLine(pen, [[x, PLOT_EDGES.top], [x, bottom]], COLOURS.line, 1);
    pen.fillText(`${Number((tick * spacing).toPrecision(12))} s`, Math.min(x, width - 16), bottom + 9);
  }
}

/** Infeasible steps in red, and faults in amber. @param {Pen} pen @param {number} width @param {number} bottom */
function drawTrouble(pen, width, bottom) {
  pen.fillStyle = "#fbdcdf";
  run.plots.infeasible.forEach((robots, bucket) => {
    if (!robots || bucket * run.plots.width > lastStep) return;
    const [from, to] = [plotX(bucket * run.plots.width, width), plotX((bucket + 1) * run.plots.width, width)];
    pen.fillRect(Math.floor(from), PLOT_EDGES.top, Math.ceil(to - from) + 1, bottom - PLOT_EDGES.top);
  });
  Object.assign(pen, { fillStyle: COLOURS.fault, textAlign: "left" });
  let free = 0;
  for (const event of [...scene.events].sort((one, other) => one.time - other.time)) {
    if (event.time * scene.rate > lastStep) break;
    const x = plotX(event.time * scene.rate, width);
    const lasting = !["kill", "restart", "join", "leave", "place"].includes(event.kind);
    const end = lasting ? plotX((event.time + (event.duration ?? Infinity)) * scene.rate, width) : x;
    pen.fillRect(x, PLOT_EDGES.top - 2, end - x, 2);
    strokeLine(pen, [[x, 1], [x, bottom]], COLOURS.fault, 1, [3, 2]);
    if (x < free) continue;
    pen.fillText(event.kind, x + 3, 6);
    free = x + pen.measureText(event.kind).width + 6;
  }
}

/** @param {HTMLCanvasElement} canvas */
function preparePlots(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const pen = freshPen(plotBackdrop, Math.max(width, 1), Math.max(height, 1));
  const bottom = height - PLOT_EDGES.bottom;
  const row = (bottom - PLOT_EDGES.top) / PLOTS.length;
  drawTimeAxis(pen, width, bottom);
  drawTrouble(pen, width, bottom);
  PLOTS.forEach((plot, k) => drawPlot(pen, plot, width, PLOT_EDGES.top + k * row + 4, row - 10));
}

/** @param {HTMLCanvasElement} canvas @param {number} step */
function drawPlots(canvas, step) {
  const pen = freshPen(canvas);
  const x = plotX(step, canvas.clientWidth);
  pen.drawImage(plotBackdrop, 0, 0, canvas.clientWidth, canvas.clientHeight);
  strokeLine(pen, [[x, 0], [x, canvas.clientHeight - PLOT_EDGES.bottom]], COLOURS.ink, 1);
  describe("readings", PLOTS.map(({ label, unit, values }) => {
    const value = values[Math.floor(step / run.plots.width)];
    return [label, brief(value, unit), (value ?? 0) < -1e-9 ? "bad" : ""];
  }));
}
