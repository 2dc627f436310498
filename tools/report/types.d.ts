// The data that sim/report/report.cpp puts into the page. Points are relative to `Scene.origin`.

type Point = [number, number, number];
type Pen = CanvasRenderingContext2D;

interface Box {
  center: Point;
  size: Point;
}

interface FaultEvent {
  kind: string;
  time: number;
  duration: number | null;
  robot: number;
  groups: number[][];
  amount: number;
  /** Of a dead spot. */
  area?: Obstacle;
}

interface Robot {
  id: string;
  model: string;
  /** Level, and for a footprint to its farthest corner. */
  radius: number;
  halfHeight: number;
  /** Anticlockwise, in the body's frame. Empty for a round robot. */
  footprint: number[][];
  headed: boolean;
  goal: Point;
  /** The goals before the last, and the steps at which it passed those that it did. */
  stops: Point[];
  stopSteps: number[];
}

interface Obstacle extends Box {
  kind: string;
  radius: number;
  /** It is at `center` at time 0. */
  velocity: Point;
}

/** A picture of the part of the map around its free cells. */
interface FloorPlan {
  /** The outer corner of the first pixel. */
  corner: Point;
  yaw: number;
  resolution: number;
  /** A pixel is this many cells a side. */
  step: number;
  columns: number;
  rows: number;
  /** Row after row, the lengths of runs of wall and of floor in turn. */
  runs: number[];
  free: Box;
}

interface Scene {
  rate: number;
  allocation: string;
  dimension: number;
  origin: Point;
  robots: Robot[];
  obstacles: Obstacle[];
  polygons: number[][][];
  map: FloorPlan | null;
  workspace: Box | null;
  barriers: { centroid: boolean; name: string; robots: number[]; center: Point; radius: number }[];
  events: FaultEvent[];
  network: { loss: number; duplicate: number; delay: number };
}

/** Sampled steps, and where each one's numbers end. sim/report/tracks.hpp lists the numbers. */
interface Track {
  steps: number[];
  ends: number[];
  stride: number;
}

/** The members of summary.json that the page shows. */
interface Summary {
  interrupted: boolean;
  failure?: string;
  arrived: number;
  live: number;
  violations: number;
  broken_barriers?: Record<string, number>;
  overcommitted: number;
  infeasible_steps: number;
  conflicts: number;
  closest_gap: number | null;
  rounds?: { median: number; p99: number };
}

interface Run {
  scene: Scene;
  summary: Summary | null;
  statuses: string[];
  frames: Track;
  shares: Track;
  /** The worst value over each `width` steps. */
  plots: Record<"margin" | "gap" | "rounds" | "infeasible", (number | null)[]> & { width: number; closestStep: number };
  conflicts: { time: number; endTime: number; robots: string[]; file: string; diagnosis: string }[];
  log: string;
  logIsCut: boolean;
  /** What the record lacks, a sentence each. */
  gaps: string[];
}

// What the page makes of it.

interface RobotState {
  robot: number;
  position: Point;
  velocity: Point;
  heading: number;
  margin: number;
  status: string;
}

/** A body in pixels: an ellipse, or a polygon with a circle inside it for its marks. */
interface Silhouette {
  at: number[];
  across: number;
  up: number;
  corners: number[][];
}

interface SharedConstraint {
  /** Its place among the listed barriers, or −1 for a pair. */
  barrier: number;
  robots: number[];
  /** Each member forms its own from announcements, so they need not sum to b. */
  shares: number[];
  recorded: boolean[];
  b: number;
}

/** A line of the side panel. */
interface Entry {
  time: number;
  title: string;
  text: string;
  robots: number[];
}

/** All that the user has chosen. */
interface View {
  step: number;
  selected: number;
  highlighted: number[];
}

interface Plot {
  label: string;
  unit: string;
  values: (number | null)[];
  colour: string;
  highIsBad: boolean;
}
