// The table of cases, its filters and its chart. report.py writes the data.

const KINDS = ["sync", "log", "model", "dropped"];
const MEANINGS = ["as the model says", "extra: it happened, against the model", "skipped: the model asks for it", "taken as not having happened"];

const ROW_TITLES = ["Activity", "Deviation", "Place in the case", "Time of that event"];
const painter = barPainter(data.bars);

const cases = data.variants.flatMap((variant) =>
  variant.cases.map((id, at) => ({
    id,
    variant,
    group: variant.groups?.[at],
    shown: variant.shown?.[at],
    rows: variant.rows?.[at],
    cost: variant.cost?.[at],
    risk: 1 - variant.fits?.[at],
  })),
);

const bounds = (variant) => (variant.upper === null ? `≥ ${variant.lower}` : `[${variant.lower}, ${variant.upper}]`);
const byBounds = (a, b) => a.variant.lower - b.variant.lower || a.variant.upper - b.variant.upper;

function cost(variant) {
  return variant.exact ? bounds(variant) : element("span", {}, bounds(variant), element("small", {}, " not exact"));
}

function deviations({ best, worst }) {
  const names = (numbers) => numbers.slice(0, 3).map((number) => data.texts[number]).join(", ") + (numbers.length > 3 ? ", …" : "");
  return best.length || !worst.length ? names(best) : element("span", { class: "note" }, `at worst: ${names(worst)}`);
}

function verdict({ variant }) {
  const text = variant.running && variant.verdict === "fits" ? "fits so far" : variant.verdict;
  return element("span", {}, tag(variant.verdict, text), ...(variant.running ? [" ", tag("pending", "running")] : []));
}

const risk = (entry) => percent(entry.risk, !["fits", "deviates"].includes(entry.variant.verdict));
const columns = [
  { title: "Variant", style: "number", cell: (entry) => entry.variant.id, sign: 1, order: (a, b) => a.variant.id - b.variant.id },
  { title: "Verdict", style: "left", cell: verdict, sign: 1, order: (a, b) => natural(a.variant.verdict, b.variant.verdict) },
  { title: "Cost", style: "number", cell: (entry) => cost(entry.variant), sign: -1, order: byBounds, isFirst: !data.estimated },
  ...(data.estimated ? [
    { title: "Expected cost", style: "number", cell: (entry) => entry.cost.toFixed(2), sign: -1, order: (a, b) => a.cost - b.cost, isFirst: true },
    { title: "Chance to deviate", style: "number", cell: risk, sign: -1, order: (a, b) => a.risk - b.risk || a.cost - b.cost },
  ] : []),
  { title: "Deviates at", style: "left", cell: (entry) => deviations(entry.variant) },
];

function activityWords(name, listed) {
  const inBestCase = listed.filter((entry) => entry.variant.best.includes(Number(chosen("activity")))).length;
  const split = inBestCase < listed.length ? ` (${count(inBestCase)} in their best case, the others in their worst)` : "";
  return `they deviate at ${name}${split}`;
}

const filters = [
  {
    id: "verdict",
    label: "Verdict",
    options: data.verdicts.map((name) => [name, name]),
    keeps: (entry, value) => entry.variant.verdict === value,
    words: (text) => `the verdict is ${text}`,
  },
  ...(data.running ? [{
    id: "state",
    label: "State",
    options: [["running", "running"], ["finished", "finished"]],
    keeps: (entry, value) => Boolean(entry.variant.running) === (value === "running"),
    words: (text) => `they are ${text}`,
  }] : []),
  {
    id: "activity",
    label: "Deviates at",
    any: "any activity, or none",
    options: data.texts.slice(0, data.deviating).map((text, number) => [number, text]),
    keeps: ({ variant }, value) => variant.best.includes(Number(value)) || variant.worst.includes(Number(value)),
    words: activityWords,
  },
];

// One case

function details({ variant, rows }) {
  if (!variant.alignments) return [element("p", {}, "Its alignments are left out of this report.")];
  const used = KINDS.filter((_, at) => variant.alignments.some(([, moves]) => moves.some((move) => move % 4 === at)));
  const key = used.map((kind) => element("div", { class: kind }, element("span", {}, MEANINGS[KINDS.indexOf(kind)])));
  return [
    element("h3", {}, "As recorded ", element("small", {}, "Events above one another may have happened in any order.")),
    painter.draw(variant.blocks),
    ...variant.alignments.flatMap(([title, moves]) => [element("h3", {}, title), alignment(moves)]),
    element("div", { class: "key" }, ...key),
    ...(rows ? [element("h3", {}, "Where to find the deviations of the best case"), textTable(ROW_TITLES, rows)] : []),
  ];
}

function alignment(moves) {
  const column = (attributes, ...sides) => element("li", attributes, ...sides.map((side) => element("span", {}, side)));
  const list = element("ol", { class: "moves" }, column({ class: "side" }, "Log", "Model"));
  for (const move of moves) {
    const text = data.texts[move >> 2];
    const sides = [[text, text], [text, "≫"], ["≫", text], [`(${text})`, "\u00a0"]][move % 4];
    list.append(column({ class: KINDS[move % 4], title: MEANINGS[move % 4] }, ...sides));
  }
  return list;
}

// The chart

const SVG = "http://www.w3.org/2000/svg";
const shape = (tag, attributes, ...children) => filled(document.createElementNS(SVG, tag), attributes, children);

function drawChart(listed) {
  const rows = [...listed].sort((a, b) => byBounds(a, b) || a.cost - b.cost);
  const [width, height, left, top, bottom] = [byId("chart").clientWidth, 190, 44, 10, 24];
  const highest = (entry) => entry.variant.upper ?? Math.max(entry.variant.lower, entry.cost ?? 0);
  const most = rows.reduce((most, entry) => Math.max(most, highest(entry)), 1);
  const x = (at) => left + ((width - left) * at) / rows.length;
  const y = (cost) => height - bottom - ((height - bottom - top) * cost) / most;
  const chart = shape("svg", { width, height, role: "img", "aria-label": "The cost intervals of these cases" });
  const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(Math.max(1, most / 5)))).find((n) => most / n <= 5);
  for (let cost = 0; cost <= most; cost += step) {
    chart.append(
      shape("line", { x1: left, x2: width, y1: y(cost), y2: y(cost) }),
      shape("text", { x: left - 6, y: y(cost) + 4, "text-anchor": "end" }, cost),
    );
  }
  for (let start = 0, stop = 0; start < rows.length; start = stop) {
    while (stop < rows.length && !byBounds(rows[start], rows[stop])) stop++;
    const variant = rows[start].variant;
    const high = y(variant.upper ?? variant.lower);
    const box = { x: x(start), y: high - 2, width: Math.max(1, x(stop) - x(start)), height: y(variant.lower) - high + 4 };
    const title = shape("title", {}, `Cost ${bounds(variant)}, cases: ${count(stop - start)}`);
    chart.append(shape("rect", { ...box, class: variant.verdict.replace(" ", "-") }, title));
  }
  if (data.estimated) {
    const stride = Math.ceil(rows.length / (2 * width));
    const points = rows.flatMap(({ cost }, at) => (at % stride ? [] : [x(at), y(cost), x(Math.min(at + stride, rows.length)), y(cost)]));
    chart.append(shape("polyline", { points: points.map((value) => value.toFixed(1)).join(" ") }));
  }
  chart.append(
    shape("text", { x: left, y: height - 4 }, "Cases, by their least and then their greatest cost"),
    shape("text", { transform: `translate(10 ${height / 2}) rotate(-90)`, "text-anchor": "middle" }, "Cost"),
  );
  byId("chart").replaceChildren(...(rows.length ? [chart] : []));
}

// The start

function onChange(listed) {
  markActivity(`a${chosen("activity")}`);
  drawChart(listed);
}

const toggle = (activity) => list.choose({ activity: chosen("activity") === activity ? "" : activity });
onActivity(byId("model"), (name) => toggle(name.slice(1)), (name) => name.slice(1) < data.deviating);
const list = new CaseList({ cases, columns, filters, details, onChange });
addEventListener("resize", () => drawChart(list.rows));
data.texts.slice(0, Math.min(data.deviating, 6)).forEach((text, number) => {
  const button = element("button", { type: "button" }, text);
  button.addEventListener("click", () => toggle(String(number)));
  byId("culprits").append(...(number ? [] : ["Most often:"]), button);
});
