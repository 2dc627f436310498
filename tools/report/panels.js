"use strict";
// The text of the page: the verdict, the chosen robot, and the lists.

const MAX_ENTRIES = 2000;
const robotNamed = new Map(scene.robots.map(({ id }, robot) => [id, robot]));

/** @param {number[]} robots */
function namesOf(robots) {
  return robots.map((robot) => scene.robots[robot].id).join(", ");
}

/** @returns {[string, string]} The sentence and its class. */
function verdict() {
  const summary = run.summary;
  const touched = summary ? summary.violations > 0 : run.plots.gap.some((gap) => gap !== null && gap < 0);
  if (touched) return ["Unsafe: a body made contact or left the workspace", "bad"];
  if (!summary) return ["The record was cut short", "warn"];
  if (summary.overcommitted > 0) return ["Unsafe: a constraint failed though every member met its share", "bad"];
  if (summary.broken_barriers) {
    return [`No contact, but a barrier was broken: ${Object.keys(summary.broken_barriers).slice(0, 8).join(", ")}`, "bad"];
  }
  if (summary.interrupted) return ["Interrupted, with no contact so far", "warn"];
  return summary.arrived === summary.live ? ["Every live robot arrived, with no contact", "good"]
    : ["No contact, but not every robot arrived", "warn"];
}

/** @param {(step: number) => void} seek */
function fillHeader(seek) {
  const [sentence, className] = verdict();
  Object.assign(byId("verdict", HTMLElement), { textContent: sentence, className });
  const { loss, duplicate, delay } = scene.network;
  const setting = [
    `${scene.robots.length} robot${scene.robots.length === 1 ? "" : "s"}`, `${scene.allocation} allocation`,
    `${clockText(lastStep)} at ${scene.rate} Hz`, loss > 0 && `${brief(100 * loss)}% loss`,
    duplicate > 0 && `${brief(100 * duplicate)}% duplicates`, delay > 0 && `delays up to ${brief(delay, " s")}`,
    run.frames.stride > 1 && `replay of 1 step in ${run.frames.stride}`,
  ].filter(Boolean).join(" · ");
  byId("setting", HTMLElement).textContent = document.title = `cbfnet · ${setting}`;

  const summary = run.summary;
  const notices = summary?.failure ? [`The run failed: ${summary.failure}`, ...run.gaps] : run.gaps;
  byId("notices", HTMLElement).append(...notices.map((notice) => element("p", notice)));
  if (!summary) return;
  const closest = element("button", brief(summary.closest_gap, " m"));
  closest.title = "Go to that moment";
  closest.onclick = () => seek(run.plots.closestStep);
  describe("figures", [
    ["arrived", `${summary.arrived} of ${summary.live}`, summary.arrived < summary.live ? "warn" : ""],
    ["violations", `${summary.violations}`, summary.violations > 0 ? "bad" : ""],
    ["closest gap", closest, (summary.closest_gap ?? 0) < 0 ? "bad" : ""],
    ["infeasible steps", `${summary.infeasible_steps}`, summary.infeasible_steps > 0 ? "warn" : ""],
    ["hops relayed, median / p99", `${summary.rounds?.median} / ${summary.rounds?.p99}`],
  ]);
}

/** @param {RobotState | null | undefined} state @param {SharedConstraint[]} constraints @param {number} step */
function fillInspector(state, constraints, step) {
  if (!state) return describe("state", []);
  const { model, radius, halfHeight, footprint, goal, stops, headed } = scene.robots[state.robot];
  const next = stops[stopsPassed(scene.robots[state.robot], step)] ?? goal;
  const decimals = clamp(2 - Math.floor(Math.log10(radius)), 0, 8);
  const place = state.position.slice(0, scene.dimension).map((value, k) => (value + scene.origin[k]).toFixed(decimals));
  const toGoal = Math.hypot(...next.map((value, k) => value - state.position[k]));
  const extent = (/** @type {number} */ axis) => {
    const places = footprint.map((corner) => corner[axis]);
    return Math.max(...places) - Math.min(...places);
  };
  const size = footprint.length > 0 ? `${brief(extent(0))} × ${brief(extent(1), " m")}`
    : `radius ${brief(radius, " m")}${halfHeight === radius ? "" : `, vertical ${brief(halfHeight, " m")}`}`;
  /** @type {[string, string, string?][]} */
  const rows = [
    ["status", state.status, MARKS[state.status]?.ring === COLOURS.bad ? "bad" : ""],
    ["model", `${model}, ${size}`],
    ["position", `${place.join(", ")}; ${toGoal.toFixed(decimals)} m to go`],
    ...errandRows(scene.robots[state.robot], step),
    ["speed", brief(Math.hypot(...state.velocity), " m/s") + (headed ? `, heading ${brief(state.heading, " rad")}` : "")],
    ["margin", brief(state.margin), state.margin < -1e-9 ? "bad" : ""],
  ];
  const sampled = (/** @type {string} */ term, /** @type {Track} */ track) => {
    const at = track.steps[sampleAt(track, step)];
    if (at < Math.floor(step)) rows.push([term, clockText(at)]);
  };
  sampled("state as of", run.frames);
  const own = constraints.filter(({ robots }) => robots.includes(state.robot));
  for (const constraint of own) {
    const { barrier, robots, shares, recorded, b } = constraint;
    const k = robots.indexOf(state.robot);
    const part = recorded[k] ? `carries ${Math.round(100 * burdens(constraint)[k])}%: share ${brief(shares[k])}` : "no share recorded";
    rows.push([barrier < 0 ? `with ${namesOf([robots[1 - k]])}` : scene.barriers[barrier].name || `barrier-${barrier}`,
      `${part}, b ${brief(b)}`]);
  }
  if (own.length > 0) sampled("shares as of", run.shares);
  describe("state", rows);
}

/** @returns {Entry[]} */
function conflictEntries() {
  return run.conflicts.map(({ time, endTime, robots, file, diagnosis }) => ({
    time,
    title: `${robots.join(", ")}, for ${brief(endTime - time + 1 / scene.rate, " s")}`,
    text: `${diagnosis.trim()}\nSnapshot: ${file}`,
    robots: robots.flatMap((id) => robotNamed.get(id) ?? []),
  }));
}

/** A note is "TIME s, ID: TEXT", and its further lines are indented. @returns {Entry[]} */
function noteEntries() {
  return run.log.split(/\r?\n(?! {4})/).flatMap((note) => {
    const [, time, title] = /^([\d.e+-]+) s, (.*)$/s.exec(note.replaceAll("\n    ", "\n")) ?? [];
    if (!title) return [];
    // An id may have a colon in it.
    const robots = [...title.matchAll(/: /g)].flatMap(({ index }) => robotNamed.get(title.slice(0, index)) ?? []);
    return [{ time: Number(time), title, text: title, robots: robots.slice(0, 1) }];
  });
}

/** An agent that was killed from outside is in the log alone. It joins the scenario's faults. */
function addOutsideKills() {
  for (const { time, title, robots } of noteEntries()) {
    if (robots.length === 0 || !title.startsWith(`${namesOf(robots)}: killed from outside`)) continue;
    scene.events.push({ kind: "kill", time, duration: null, robot: robots[0], groups: [], amount: 0 });
  }
}

/** @returns {Entry[]} */
function faultEntries() {
  return scene.events.map(({ kind, time, duration, robot, groups, amount }) => {
    const robots = ["partition", "cut", "burst", "dead_spot"].includes(kind) ? groups[0] ?? [] : [robot];
    const subject = kind === "burst" ? `of ${brief(100 * amount)}% loss`
      : groups.length > 0 ? groups.map(namesOf).join(kind === "cut" ? " → " : " | ") : namesOf(robots);
    const title = `${kind} ${subject}${duration === null ? "" : `, for ${brief(duration, " s")}`}`;
    return { time, title, text: title, robots };
  }).sort((one, other) => one.time - other.time);
}

/** @param {Entry[]} entries @param {string} remark @param {(entry: Entry) => void} visit */
function showEntries(entries, remark, visit) {
  const list = byId("entries", HTMLElement);
  list.replaceChildren(...entries.slice(0, MAX_ENTRIES).map((entry) => {
    const [item, button] = [element("div", "", "entry"), element("button")];
    button.append(element("time", clockText(entry.time * scene.rate)), element("span", entry.title));
    button.onclick = () => {
      list.querySelector(".open")?.classList.remove("open");
      item.classList.add("open");
      item.scrollIntoView({ block: "nearest" });
      visit(entry);
    };
    item.append(button, element("p", entry.text));
    return item;
  }));
  const more = entries.length > MAX_ENTRIES ? `The first ${MAX_ENTRIES} are shown.` : "";
  if (remark || more) list.append(element("p", `${more} ${remark}`, "empty"));
}

/** @param {(entry: Entry) => void} visit */
function fillLists(visit) {
  const [conflicts, notes, faults] = [conflictEntries(), noteEntries(), faultEntries()];
  const unlisted = (run.summary?.conflicts ?? 0) - conflicts.length;
  const conflictRemark = !run.summary ? "The list is written when a run ends; the notes have the diagnoses so far."
    : unlisted > 0 ? `${unlisted} more were counted, but are not in the record.`
      : conflicts.length === 0 ? "No conflict was recorded." : "";
  const lists = [
    { name: "Conflicts", entries: conflicts, remark: conflictRemark },
    { name: "Notes", entries: notes, remark: run.logIsCut ? "The record's log has more." : notes.length > 0 ? "" : "No robot had anything to report." },
    ...(faults.length > 0 ? [{ name: "Faults", entries: faults, remark: "" }] : []),
  ];
  const tabs = lists.map(({ name, entries, remark }) => {
    const tab = element("button", `${name} (${entries.length})`);
    tab.onclick = () => {
      for (const other of tabs) other.setAttribute("aria-pressed", String(other === tab));
      showEntries(entries, remark, visit);
    };
    return tab;
  });
  byId("tabs", HTMLElement).append(...tabs);
  tabs[Math.max(lists.findIndex(({ entries }) => entries.length > 0), 0)].click();
}
