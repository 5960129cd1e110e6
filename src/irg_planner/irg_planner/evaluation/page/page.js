"use strict";
// Users' text reaches the page only through textContent, so it can never become markup.

const byId = (id) => document.getElementById(id);
const runs = JSON.parse(byId("data").textContent);
const VIEWS = {
  top: (p) => [p[0], p[1]],
  side: (p) => [p[0], p[2]],
  oblique: (p) => [0.87 * p[0] + 0.5 * p[1], -0.21 * p[0] + 0.37 * p[1] + 0.91 * p[2]],
};
const MOST_LABELS = 40;
const MOST_ROWS = 2000;
let run, camera, layers, windowsX;
let now = null; // null shows the whole run
let lastFrame = null;

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function emptied(element) {
  element.replaceChildren();
  return element;
}

const outline = (points) => points.map((p, i) => `${i ? "L" : "M"}${p[0].toFixed(1)} ${p[1].toFixed(1)}`).join("");
const scale = (from, to, start, end) => (v) => start + ((v - from) / (to - from || 1)) * (end - start);
const extent = (values) => values.reduce(([a, b], v) => [Math.min(a, v), Math.max(b, v)], [Infinity, -Infinity]);
const short = (text) => (text.length > 14 ? `${text.slice(0, 13)}…` : text);
const blend = (a, b, share) => (Array.isArray(a) ? a.map((v, i) => blend(v, b[i], share)) : a + (b - a) * share);

function ticks(from, to, count) {
  const rough = (to - from || 1) / count;
  const step = [1, 2, 5, 10].map((k) => k * 10 ** Math.floor(Math.log10(rough))).find((s) => s >= rough);
  const all = Array.from({ length: count + 1 }, (_, i) => +((Math.ceil(from / step) + i) * step).toPrecision(12));
  return all.filter((value) => value <= to);
}

// How many of the sorted times are at or before `time`.
function countUntil(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

function valueAt(times, values, time) {
  const next = countUntil(times, time);
  if (next === 0 || next === times.length) return values[Math.max(next - 1, 0)];
  return blend(values[next - 1], values[next], (time - times[next - 1]) / (times[next] - times[next - 1]));
}

function drawAxes(svg, [left, top, right, bottom], columns, rows) {
  for (const [x, label] of columns) {
    add(svg, "line", { class: "grid", x1: x, x2: x, y1: top, y2: bottom });
    add(svg, "text", { x, y: bottom + 13, "text-anchor": "middle" }, label);
  }
  for (const [y, label] of rows) {
    add(svg, "line", { class: "grid", x1: left, x2: right, y1: y, y2: y });
    add(svg, "text", left ? { x: left - 4, y: y + 4, "text-anchor": "end" } : { x: 2, y: y - 3 }, label);
  }
}

// The map

const viewName = () => (run.agent === "arm" ? byId("view").value : "top");

function onScreen(point) {
  const [x, y] = camera.view(point);
  return [400 + (x - camera.x) * camera.zoom, 300 - (y - camera.y) * camera.zoom];
}

function fitMap() {
  const view = VIEWS[viewName()];
  const spots = [
    ...Object.values(run.paths).flatMap((path) => path.bones?.flat() ?? path.points).map((p) => [view(p), 0]),
    ...run.targets.flatMap((target) => target.points.map((p) => [view(p), target.radius])),
    ...(run.end ? [[view(run.end), 0]] : []),
    ...(run.floor?.view ?? []).map((p) => [p, 0]),
  ];
  const [xs, ys] = [0, 1].map((axis) => extent(spots.flatMap(([p, r]) => [p[axis] - r, p[axis] + r])));
  const zoom = Math.min(740 / (xs[1] - xs[0]), 540 / (ys[1] - ys[0]), 5000);
  camera = { view, zoom, x: (xs[0] + xs[1]) / 2, y: (ys[0] + ys[1]) / 2 };
  drawMap();
}

function drawMap() {
  const svg = emptied(byId("map"));
  const { x, y, zoom } = camera;
  if (run.floor) drawWalls(svg);
  if (viewName() !== "oblique") {
    const columns = ticks(x - 370 / zoom, x + 380 / zoom, 10).map((v) => [400 + (v - x) * zoom, `${v} m`]);
    const rows = ticks(y - 280 / zoom, y + 280 / zoom, 8).map((v) => [300 - (v - y) * zoom, `${v} m`]);
    drawAxes(svg, [0, 0, 800, 584], columns, rows);
  }
  add(svg, "path", { class: "bounds", d: outline(run.bounds.map(onScreen)) });
  add(svg, "path", { class: "track", d: run.targets.map((t) => outline(t.points.map(onScreen))).join("") });
  add(svg, "path", { class: "track obstacle", d: run.obstacles.map((o) => outline(o.points.map(onScreen))).join("") });
  // The closing "h0" gives a dwell that stays put a dot.
  add(svg, "path", { class: "dwell", d: run.dwells.map((points) => `${outline(points.map(onScreen))}h0`).join("") });
  layers = { pixels: {} };
  for (const [name, path] of Object.entries(run.paths)) {
    layers.pixels[name] = path.points.map(onScreen);
    add(svg, "path", { class: `${name} whole`, d: outline(layers.pixels[name]) });
  }
  const [startX, startY] = layers.pixels.planned[0];
  add(svg, "polygon", { class: "start", points: "-4,-4 4,-4 4,4 -4,4", transform: `translate(${startX} ${startY})` });
  if (run.end) add(svg, "path", { class: "end", d: `${outline([onScreen(run.end)])}m0 -8l8 8l-8 8l-8 -8z` });
  layers.moving = add(svg, "g");
  drawMoment();
}

function drawWalls(svg) {
  const [[x, y], [right, bottom]] = run.floor.corners.map(onScreen);
  const image = add(svg, "image", { href: run.floor.image, x, y, width: right - x, height: bottom - y });
  // Smoothing keeps thin walls while cells are small, and would blur them once they are large.
  image.classList.toggle("coarse", right - x > 2 * run.floor.columns);
}

// The whole run shows each target where it was at its visit.
function drawMoment() {
  const layer = emptied(layers.moving);
  byId("map").classList.toggle("overview", now === null);
  const isShown = (t) => now === null || t.windows.some(([a, b]) => a <= now && now <= (b ?? Infinity) + t.dwell);
  for (const target of bodies()) {
    const [[cx, cy], [from, to]] = [placeAt(target, now ?? target.settled), target.body.span];
    if (now !== null && (now < from || now > (to ?? Infinity))) continue;
    add(layer, "circle", { class: "body", cx, cy, r: target.body.radius * camera.zoom });
    if (target.status || run.obstacles.length > MOST_LABELS) continue;
    const when = now === null && target.times.length > 1 ? ` at ${Math.round(target.settled)} s` : "";
    add(layer, "text", { x: cx, y: cy, "text-anchor": "middle" }, target.id + when);
  }
  const shown = run.targets.filter(isShown);
  for (const target of shown) drawTarget(layer, target, shown.length <= MOST_LABELS);
  for (const target of run.targets.filter(isSettled)) {
    if (target.status === "missed") {
      const [x, y] = placeAt(target, target.settled);
      add(layer, "path", { class: "missed trail", d: `M${x - 5} ${y - 5}l10 10m0 -10l-10 10` });
    }
    if (target.claim) drawDispute(layer, target);
  }
  if (now !== null) for (const [name, path] of Object.entries(run.paths)) drawRobot(layer, name, path);
  else if (run.agent === "arm") add(layer, "path", { class: "bones idle", d: outline(run.paths.planned.bones[0].map(onScreen)) });
}

const bodies = () => [...run.targets.filter((t) => t.body), ...run.obstacles];
const isSettled = (target) => now === null || target.settled + target.dwell <= now + 1e-6;
const placeAt = (target, time) => onScreen(valueAt(target.times, target.points, time));
const prized = (target, text) => (run.priced ? `${text} (${target.prize})` : text);

function described(target) {
  const dwell = target.dwell ? `, dwell ${target.dwell} s` : "";
  const prize = run.priced ? `, prize ${target.prize}` : "";
  const claim = target.claim ? `, but the robot said ${target.claim.status}` : "";
  return `${target.id}: ${target.status}${claim}${dwell}${prize}`;
}

function drawTarget(layer, target, labelled) {
  const [cx, cy] = placeAt(target, now ?? target.settled);
  const status = target.status === "skipped" || isSettled(target) ? target.status : "open";
  const group = add(layer, "g", { class: `target ${status}` });
  add(group, "title", {}, described(target));
  add(group, "circle", { class: "disc", cx, cy, r: target.radius * camera.zoom });
  add(group, "circle", { cx, cy, r: 3 });
  if (labelled) add(group, "text", { x: cx + 6, y: cy - 5 }, prized(target, short(target.id)));
}

// A ring round the target, and a line from where the robot believed it was (a dot) to where it was.
function drawDispute(layer, target) {
  const [cx, cy] = placeAt(target, target.settled);
  const r = Math.max(target.radius * camera.zoom, 8) + 4;
  const way = target.claim.way.map(onScreen);
  const group = add(layer, "g", { class: "disputed" });
  add(group, "title", {}, described(target));
  add(group, "circle", { class: "ring", cx, cy, r });
  add(group, "path", { d: outline(way) });
  if (way.length) add(group, "circle", { cx: way[0][0], cy: way[0][1], r: 4 });
  add(group, "text", { x: cx, y: cy + r + 14, "text-anchor": "middle" }, `robot said ${target.claim.status}`);
}

function drawRobot(layer, name, path) {
  const group = add(layer, "g", { class: name });
  const [x, y] = onScreen(valueAt(path.times, path.points, now));
  const since = countUntil(path.times, now - run.trail);
  const start = onScreen(valueAt(path.times, path.points, now - run.trail));
  const trail = [start, ...layers.pixels[name].slice(since, countUntil(path.times, now)), [x, y]];
  add(group, "path", { class: "trail", d: outline(trail) });
  if (path.bones) {
    add(group, "path", { class: "bones", d: outline(valueAt(path.times, path.bones, now).map(onScreen)) });
  }
  const turn = path.headings ? (-valueAt(path.times, path.headings, now) * 180) / Math.PI : 0;
  const body = add(group, "g", { class: "robot", transform: `translate(${x} ${y}) rotate(${turn})` });
  if (path.headings) add(body, "polygon", { points: "12,0 -7,7 -7,-7" });
  else add(body, "circle", { r: 6 });
}

// The charts

function drawWindows() {
  const svg = emptied(byId("windows"));
  const targets = [...run.targets].sort((a, b) => (a.due ?? a.windows[0][0]) - (b.due ?? b.windows[0][0]));
  const [left, step] = [targets.length <= MOST_LABELS ? 100 : 16, Math.min(356 / targets.length, 40)];
  const x = (time) => scale(0, run.duration, left, 584)(Math.min(Math.max(time, 0), run.duration));
  windowsX = { x, time: scale(left, 584, 0, run.duration) };
  drawAxes(svg, [left, 4, 584, 362], ticks(0, run.duration, 8).map((t) => [x(t), `${t} s`]), []);
  targets.forEach((target, row) => {
    const y = 4 + (row + 0.5) * step;
    const group = add(svg, "g", { class: `row ${target.status}` });
    const bar = (name, from, to, width) =>
      add(group, "line", { class: name, x1: x(from), x2: x(to) + 1, y1: y, y2: y, "stroke-width": width });
    add(group, "title", {}, described(target));
    for (const [opens, closes] of target.windows.filter(([opens], k) => !k || opens <= run.duration)) {
      bar("window", opens, closes ?? Infinity, Math.max(0.7 * step, 1));
    }
    const r = Math.min(Math.max(0.4 * step, 1), 4);
    if (target.due !== null) add(group, "circle", { cx: x(target.due), cy: y, r });
    if (target.due !== null && target.dwell) bar("stay", target.due, target.due + target.dwell, 1.4 * r);
    if (target.claim) {
      add(add(group, "g", { class: "disputed" }), "circle", { class: "ring", cx: x(target.settled), cy: y, r: 9 });
    }
    if (left > 16) add(group, "text", { x: left - 4, y: y + 4, "text-anchor": "end" }, short(target.id));
  });
  if (run.deadline !== null && run.deadline <= run.duration) {
    add(svg, "line", { class: "deadline", x1: x(run.deadline), x2: x(run.deadline), y1: 0, y2: 362 });
    add(svg, "text", { x: x(run.deadline) - 4, y: 356, "text-anchor": "end" }, "return_by");
  }
  add(svg, "line", { id: "cursor", y1: 0, y2: 362 });
}

function drawCosts() {
  const [svg, legend] = [emptied(byId("costs")), emptied(byId("curves"))];
  const points = run.traces.flatMap((trace) => trace.points);
  if (!points.length) return add(svg, "text", { x: 16, y: 24 }, "This tour has no record of its planning.");
  const logTime = (seconds) => Math.log10(Math.max(seconds, 1e-4));
  const [first, last] = extent(points.map((p) => logTime(p[0])));
  const [low, high] = extent(points.map((p) => p[1]));
  const [from, to, pad] = [Math.floor(first), Math.ceil(last + 0.01), 0.06 * (high - low || high || 1)];
  const [x, y] = [scale(from, to, 70, 580), scale(low - pad, high + pad, 172, 6)];
  const columns = Array.from({ length: to - from + 1 }, (_, i) => [x(from + i), `${Number(`1e${from + i}`)} s`]);
  drawAxes(svg, [70, 6, 580, 172], columns, ticks(low - pad, high + pad, 5).map((v) => [y(v), `${v} ${run.unit}`]));
  run.traces.forEach(({ name, points }, index) => {
    const d = points.map(([t, cost], i) => `${i ? "H" : "M"}${x(logTime(t))}${i ? "V" : " "}${y(cost)}`).join("");
    add(svg, "path", { class: `curve curve${index % 8}`, d: `${d}H580` });
    add(legend, "span", { class: `curve${index % 8}` }, name);
  });
}

function drawTables() {
  const holder = emptied(byId("tables"));
  for (const { title, columns, rows, numeric } of run.tables) {
    const section = add(holder, "section");
    add(section, "h2", {}, rows.length > MOST_ROWS ? `${title} (the first ${MOST_ROWS} of ${rows.length})` : title);
    const table = add(section, "table");
    [columns, ...rows.slice(0, MOST_ROWS)].forEach((cells, index) => {
      const row = add(table, "tr");
      cells.forEach((cell, i) => add(row, index ? "td" : "th", numeric[i] ? { class: "number" } : {}, cell));
    });
  }
}

// The controls

function setTime(time) {
  now = time === null ? null : Math.min(Math.max(time, 0), run.duration);
  byId("time").value = now ?? 0;
  byId("whole").disabled = now === null;
  byId("clock").textContent = now === null ? "" : `${now.toFixed(run.duration < 100 ? 2 : 1)} s`;
  for (const end of ["x1", "x2"]) byId("cursor").setAttribute(end, now === null ? -10 : windowsX.x(now));
  drawMoment();
}

function setPlaying(playing) {
  byId("play").textContent = playing ? "Pause" : "Play";
  lastFrame = playing ? performance.now() : null;
  if (playing) requestAnimationFrame(advance);
}

function advance() {
  if (lastFrame === null) return;
  setTime(now + ((performance.now() - lastFrame) / 1000) * byId("speed").value);
  setPlaying(now < run.duration);
}

function showRun(index) {
  run = runs[index];
  now = null;
  document.title = byId("headline").textContent = run.headline;
  byId("name").textContent = runs.length > 1 ? "" : run.name;
  byId("view").hidden = run.agent !== "arm";
  byId("time").max = run.duration;
  const [warnings, legend, speed] = ["warnings", "legend", "speed"].map((id) => emptied(byId(id)));
  for (const warning of run.warnings) add(warnings, "li", {}, warning);
  const marks = ["start", run.end && "end", ...Object.keys(run.paths), run.dwells.length && "dwell", "open"];
  for (const name of new Set([...marks.filter(Boolean), ...run.targets.map((t) => t.status)])) {
    add(legend, "span", { class: name }, name);
  }
  if (run.floor) add(legend, "span", { class: "walls" }, "walls");
  if (run.floor?.unknown) add(legend, "span", { class: "unknown" }, "unknown");
  if (bodies().length) add(legend, "span", { class: "body" }, "keep_clear");
  if (run.targets.some((t) => t.claim)) add(legend, "span", { class: "disputed" }, "the robot said otherwise");
  if (run.priced) add(legend, "small", {}, "prizes in brackets");
  const speeds = [0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000];
  for (const value of speeds) add(speed, "option", { value }, `${value}×`);
  speed.value = speeds.find((value) => value >= 1 && run.duration / value <= 90) ?? 1000;
  fitMap();
  drawWindows();
  drawCosts();
  drawTables();
  showWholeRun();
}

function showWholeRun() {
  setPlaying(false);
  setTime(null);
}

function pointer(event) {
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(event.currentTarget.getScreenCTM().inverse());
}

byId("time").oninput = (event) => setTime(+event.target.value);
byId("windows").onclick = (event) => setTime(windowsX.time(pointer(event).x));
byId("view").onchange = byId("map").ondblclick = fitMap;
byId("run").onchange = (event) => showRun(event.target.value);
byId("whole").onclick = showWholeRun;
byId("play").onclick = () => {
  if (now === null || now >= run.duration) setTime(0);
  setPlaying(lastFrame === null);
};
byId("map").onwheel = (event) => {
  event.preventDefault();
  const { x, y } = pointer(event);
  const zoom = Math.min(Math.max(camera.zoom * (event.deltaY < 0 ? 1.2 : 1 / 1.2), 1e-9), 1e6);
  camera.x += (x - 400) * (1 / camera.zoom - 1 / zoom);
  camera.y -= (y - 300) * (1 / camera.zoom - 1 / zoom);
  camera.zoom = zoom;
  drawMap();
};
byId("map").onpointermove = (event) => {
  if (event.buttons !== 1) return;
  const metres = 800 / event.currentTarget.clientWidth / camera.zoom;
  camera.x -= event.movementX * metres;
  camera.y += event.movementY * metres;
  drawMap();
};

runs.forEach(({ name }, value) => add(byId("run"), "option", { value }, name));
byId("run").hidden = runs.length === 1;
showRun(0);
