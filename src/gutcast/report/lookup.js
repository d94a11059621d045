"use strict";
// Users' text only ever enters the page through textContent.
const data = JSON.parse(document.getElementById("lookup-data").textContent);
const [hostMenu, targetMenu, plot, rows] = ["host", "target", "trajectory", "host-samples"].map(
  (id) => document.getElementById(id),
);
const AREA = { left: 70, right: 845, top: 12, bottom: 235 };
const NOTABLE_SCORE = -Math.log(0.05);
const brief = (value) => String(Number(value.toPrecision(4)));

function shape(tag, attributes, text = "") {
  const element = document.createElementNS(plot.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  plot.append(element);
}

function scale(values, from, to) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = 0.04 * (most - least) || 1;
  const [low, high] = [least - margin, most + margin];
  const rough = (high - low) / 7;
  const step = [1, 2, 5, 10].map((k) => k * 10 ** Math.floor(Math.log10(rough))).find((s) => s >= rough);
  const position = (value) => from + ((value - low) / (high - low)) * (to - from);
  position.ticks = Array.from({ length: 8 }, (_, i) => (Math.ceil(low / step) + i) * step).filter((t) => t <= high);
  return position;
}

function draw(samples, courses) {
  const x = scale([...samples.map((s) => s.age), ...courses], AREA.left, AREA.right);
  const y = scale(samples.flatMap((s) => [s.observed, s.low, s.high]), AREA.bottom, AREA.top);
  for (const tick of y.ticks) {
    shape("line", { x1: AREA.left, x2: AREA.right, y1: y(tick), y2: y(tick), stroke: "#eee" });
    shape("text", { x: AREA.left - 6, y: y(tick) + 4, "text-anchor": "end" }, brief(tick));
  }
  for (const tick of x.ticks) shape("text", { x: x(tick), y: 254, "text-anchor": "middle" }, String(Number(tick.toPrecision(8))));
  shape("text", { x: 457, y: 274, "text-anchor": "middle" }, "Age (days)");
  shape("text", { transform: "translate(14 124) rotate(-90)", "text-anchor": "middle" }, data.targets[targetMenu.value]);
  for (const start of courses) {
    shape("line", { x1: x(start), x2: x(start), y1: AREA.top, y2: AREA.bottom, stroke: "#d55e00", "stroke-dasharray": "2 3" });
  }
  for (const s of samples) {
    const [cx, cy] = [x(s.age), y(s.observed)];
    shape("line", { x1: cx, x2: cx, y1: y(s.low), y2: y(s.high), stroke: "#a9d8f3", "stroke-width": 7 });
    shape("line", { x1: cx - 5, x2: cx + 5, y1: y(s.mean), y2: y(s.mean), stroke: "#0072b2", "stroke-width": 2 });
    if (s.score > NOTABLE_SCORE) shape("path", { d: `M${cx} ${cy - 6}l6 6l-6 6l-6-6z`, fill: "#d55e00", class: "sample" });
    else shape("circle", { cx, cy, r: 3, fill: "#222", class: "sample" });
  }
}

function show() {
  const host = data.hosts[hostMenu.value];
  const own = host.samples.filter((sample) => sample[1] === Number(targetMenu.value));
  plot.replaceChildren();
  rows.replaceChildren();
  for (const [id, , ...numbers] of own) {
    const row = rows.insertRow();
    for (const text of [id, String(numbers[0]), ...numbers.slice(1).map(brief)]) row.insertCell().textContent = text;
  }
  const named = own.map(([, , age, observed, mean, low, high, score]) => ({ age, observed, mean, low, high, score }));
  if (named.length) draw(named, host.courses);
}

data.hosts.forEach((host, i) => hostMenu.add(new Option(host.id, i)));
data.targets.forEach((target, i) => targetMenu.add(new Option(target, i)));
hostMenu.onchange = targetMenu.onchange = show;
show();
