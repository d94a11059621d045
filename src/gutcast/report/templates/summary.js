const pictureHeight = () => (innerWidth < 640 ? 220 : 290);

function drawResponse({ days, effect, low, high, label }) {
  const chart = new Chart("response-curve", pictureHeight(), range([...days, 0]), range([...effect, ...low, ...high, 0]));
  chart.xAxis("Days since the start of the course");
  chart.yAxis(label);
  const after = positions(days).filter((i) => days[i] >= 0);
  const sure = after.filter((i) => isKnown(low[i]));
  const pick = (values, rows) => rows.map((i) => values[i]);
  chart.band(pick(days, sure), pick(low, sure), pick(high, sure), { fill: COLOURS.sky, opacity: 0.6 });
  chart.line(chart.x.range, [0, 0], { stroke: COLOURS.ink });
  chart.line([0, 0], chart.y.range, { stroke: COLOURS.red, "stroke-dasharray": "3 3" });
  chart.line(pick(days, after), pick(effect, after), { stroke: COLOURS.blue, "stroke-width": 2 });
  days.forEach((day, i) => {
    const colour = day < 0 ? "#666" : COLOURS.blue;
    const standsAlone = day < 0 || sure.length === 1;
    if (standsAlone && isKnown(low[i])) chart.line([day, day], [low[i], high[i]], { stroke: colour, "stroke-width": 2 });
    chart.dot(day, effect[i], { fill: colour });
  });
}

function drawTaxa({ names, effect, low, high }) {
  const most = innerWidth < 640 ? 20 : 28;
  const labels = names.map((name) => (name.length > most ? `${name.slice(0, most - 1)}…` : name));
  const left = 12 + 6.8 * Math.max(...labels.map((label) => label.length));
  const height = Math.min(pictureHeight(), 60 + 34 * names.length);
  const chart = new Chart("changed-taxa", height, range([...low, ...high, 0]), [names.length - 0.5, -0.5], left);
  const isInside = (factor) => Math.log(factor) >= chart.x.range[0] && Math.log(factor) <= chart.x.range[1];
  const isNarrow = chart.x.range[1] - chart.x.range[0] < Math.log(4);
  const ticks = (isNarrow ? [1.25, 1.5, 2] : [2, 4, 10, 100, 1000, 1e4])
    .map((base) => Array.from({ length: 61 }, (_, i) => base ** (i - 30)).filter(isInside).map(Math.log))
    .find((found) => found.length * 50 <= chart.area.right - left + 50);
  chart.xAxis("Abundance after a course", ticks, (tick) => `${tick < -1e-9 ? "÷" : "×"}${brief(Math.exp(Math.abs(tick)), 2)}`);
  chart.line([0, 0], chart.y.range, { stroke: COLOURS.ink });
  labels.forEach((label, i) => {
    const colour = effect[i] < 0 ? COLOURS.blue : COLOURS.red;
    chart.shape("text", { x: left - 8, y: chart.y(i) + 4, "text-anchor": "end" }, label);
    chart.line([low[i], high[i]], [i, i], { stroke: colour, "stroke-width": 2 });
    chart.dot(effect[i], i, { fill: colour });
  });
}

function drawOverview({ name, observed, usual }) {
  const days = data.samples.day;
  const chart = new Chart("overview", pictureHeight(), range(days), range(observed));
  chart.xAxis(data.time);
  chart.yAxis(name);
  chart.percentiles(usual);
  const dots = positions(days).filter((i) => isKnown(observed[i])).map((i) => `M${chart.points([days[i]], [observed[i]])}h0`);
  chart.shape("path", { d: dots.join(""), stroke: COLOURS.blue, "stroke-width": 3.5, "stroke-linecap": "round", opacity: 0.6 });
}

drawNowAndOnResize(() => {
  if (pictures.response) drawResponse(pictures.response);
  else drawOverview(data.targets[0]);
  if (pictures.taxa) drawTaxa(pictures.taxa);
});
