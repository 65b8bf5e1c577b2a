// The table of cases, its filters and its chart. report.py writes the data.

const data = JSON.parse(byId("data").textContent);
const PAGE = 25;
const KINDS = ["sync", "log", "model", "dropped"];
const MEANINGS = ["synchronous", "extra: a move on the log", "skipped: a move on the model", "taken as not having happened"];

const cases = data.variants.flatMap((variant) =>
  variant.cases.map((id, at) => ({
    id,
    variant,
    folded: id.toLowerCase(),
    group: variant.groups?.[at],
    cost: variant.cost?.[at],
    risk: 1 - variant.fits?.[at],
  })),
);
const view = { rows: [], shown: 0, column: null, sign: 1 };

const count = (number) => number.toLocaleString("en");
const bounds = (v) => (v.upper === null ? `≥ ${v.lower}` : `[${v.lower}, ${v.upper}]`);
const byBounds = (a, b) => a.variant.lower - b.variant.lower || a.variant.upper - b.variant.upper;
const natural = new Intl.Collator("en", { numeric: true }).compare;

function percent(chance) {
  if (chance > 0 && chance < 0.001) return "<0.1%";
  return chance > 0.999 && chance < 1 ? ">99.9%" : `${(100 * chance).toFixed(1)}%`;
}

function cost(variant) {
  return variant.exact ? bounds(variant) : element("span", {}, bounds(variant), element("small", {}, " not exact"));
}

function deviations({ best, worst }) {
  const names = (numbers) => numbers.slice(0, 3).map((number) => data.texts[number]).join(", ") + (numbers.length > 3 ? ", …" : "");
  return best.length || !worst.length ? names(best) : element("span", { class: "note" }, `at worst: ${names(worst)}`);
}

// A first click sorts by `sign`.
const columns = [
  { title: "Case", cell: opener, sign: 1, order: (a, b) => natural(a.id, b.id) },
  { title: "Variant", style: "wide number", cell: (c) => c.variant.id, sign: 1, order: (a, b) => a.variant.id - b.variant.id },
  {
    title: "Verdict",
    style: "left",
    cell: (c) => element("span", { class: `tag ${c.variant.verdict.replace(" ", "-")}` }, c.variant.verdict),
    sign: 1,
    order: (a, b) => natural(a.variant.verdict, b.variant.verdict),
  },
  { title: "Cost", style: "number", cell: (c) => cost(c.variant), sign: -1, order: byBounds },
  ...(data.estimated ? [
    { title: "Expected cost", style: "wide number", cell: (c) => c.cost.toFixed(2), sign: -1, order: (a, b) => a.cost - b.cost },
    { title: "Chance to deviate", style: "number", cell: (c) => percent(c.risk), sign: -1, order: (a, b) => a.risk - b.risk || a.cost - b.cost },
  ] : []),
  { title: "Deviates at", style: "wide left", cell: (c) => deviations(c.variant) },
];

// The table

function heading(column) {
  const cell = element("th", { class: column.style ?? "", scope: "col" });
  if (!column.order) return filled(cell, {}, [column.title]);
  const button = element("button", { type: "button" }, column.title);
  button.addEventListener("click", () => sortBy(column));
  return (column.heading = filled(cell, {}, [button]));
}

function sortBy(column) {
  view.sign = view.column === column ? -view.sign : column.sign;
  view.column?.heading.removeAttribute("aria-sort");
  view.column = column;
  column.heading.setAttribute("aria-sort", view.sign > 0 ? "ascending" : "descending");
  cases.sort((a, b) => view.sign * column.order(a, b));
  filter();
}

function filter() {
  const text = byId("search").value.trim().toLowerCase();
  const verdict = byId("verdict").value;
  const activity = byId("activity").value;
  const chosen = byId("group")?.value;
  const isAt = (numbers) => numbers.includes(Number(activity));
  view.rows = cases.filter(
    ({ folded, variant, group }) =>
      (!chosen || group === Number(chosen)) &&
      folded.includes(text) &&
      (!verdict || variant.verdict === verdict) &&
      (!activity || isAt(variant.best) || isAt(variant.worst)),
  );
  if (text) view.rows.sort((a, b) => (b.folded === text) - (a.folded === text));
  let status = `${count(view.rows.length)} of ${count(cases.length)} cases`;
  if (activity) {
    const surely = view.rows.filter((one) => isAt(one.variant.best)).length;
    status += ` deviate at ${data.texts[activity]}`;
    if (surely < view.rows.length) status += `: ${count(surely)} in their best case, the others in their worst`;
  }
  byId("status").textContent = status;
  markActivity(`a${activity}`);
  byId("table").tBodies[0].replaceChildren();
  view.shown = 0;
  showMore();
  drawChart();
}

function choose(activity) {
  byId("activity").value = byId("activity").value === activity ? "" : activity;
  filter();
  byId("cases").scrollIntoView();
  byId("cases").focus();
}

function showMore() {
  const more = view.rows.slice(view.shown, (view.shown += Math.max(PAGE, view.shown)));
  const cells = (one) => columns.map(({ style, cell }) => element("td", { class: style ?? "" }, cell(one)));
  byId("table").tBodies[0].append(...more.map((one) => element("tr", {}, ...cells(one))));
  byId("more").hidden = view.shown >= view.rows.length;
}

// One case

function opener(one) {
  const button = element("button", { type: "button", "aria-expanded": false }, one.id);
  button.addEventListener("click", () => {
    const row = button.closest("tr");
    const isOpen = button.getAttribute("aria-expanded") === "true";
    button.setAttribute("aria-expanded", !isOpen);
    if (isOpen) return row.nextElementSibling.remove();
    const colspan = [...row.cells].filter((cell) => cell.offsetWidth).length;
    row.after(element("tr", { class: "details" }, element("td", { colspan }, ...details(one.variant))));
  });
  return button;
}

function details(variant) {
  if (!variant.alignments) return [element("p", {}, "Its alignments are left out of this report.")];
  const used = KINDS.filter((_, at) => variant.alignments.some(([, moves]) => moves.some((move) => move % 4 === at)));
  const key = used.map((kind) => element("div", { class: kind }, element("span", {}, MEANINGS[KINDS.indexOf(kind)])));
  return [
    element("h3", {}, "As recorded ", element("small", {}, "Events above one another are unordered.")),
    element("div", { class: "scroll", tabindex: 0 }, recorded(variant.events)),
    ...variant.alignments.flatMap(([title, moves]) => [element("h3", {}, title), alignment(moves)]),
    element("div", { class: "key" }, ...key),
  ];
}

function recorded(events) {
  const grid = element("div", { class: "events" });
  const busyUntil = [];
  for (let at = 0; at < events.length; ) {
    const [code, first, last] = events.slice(at, at + 3);
    let copies = 0;
    for (; events[at] === code && events[at + 1] === first && events[at + 2] === last; at += 3) copies++;
    const text = data.texts[code >> 1] + (code % 2 ? "?" : "") + (copies > 1 ? ` ×${copies}` : "");
    let lane = busyUntil.findIndex((until) => until < first);
    if (lane < 0) lane = busyUntil.length;
    busyUntil[lane] = last;
    const box = element("span", { class: code % 2 ? "maybe" : "" }, text);
    box.style.gridArea = `${lane + 1} / ${first + 1} / auto / ${last + 2}`;
    grid.append(box);
  }
  return grid;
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

function drawChart() {
  const rows = [...view.rows].sort((a, b) => byBounds(a, b) || a.cost - b.cost);
  const [width, height, left, top, bottom] = [byId("chart").clientWidth, 190, 44, 10, 24];
  const highest = (one) => one.variant.upper ?? Math.max(one.variant.lower, one.cost ?? 0);
  const most = rows.reduce((most, one) => Math.max(most, highest(one)), 1);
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
    const points = rows.flatMap((one, at) => (at % stride ? [] : [x(at), y(one.cost), x(Math.min(at + stride, rows.length)), y(one.cost)]));
    chart.append(shape("polyline", { points: points.map((value) => value.toFixed(1)).join(" ") }));
  }
  chart.append(
    shape("text", { x: left, y: height - 4 }, "Cases, by their least and then their greatest cost"),
    shape("text", { transform: `translate(10 ${height / 2}) rotate(-90)`, "text-anchor": "middle" }, "Cost"),
  );
  byId("chart").replaceChildren(...(rows.length ? [chart] : []));
}

// The start

byId("table").tHead.rows[0].append(...columns.map(heading));
data.texts.slice(0, data.deviating).forEach((text, value) => byId("activity").append(element("option", { value }, text)));
for (const id of ["search", "verdict", "group", "activity"]) byId(id)?.addEventListener("input", filter);
byId("more").addEventListener("click", showMore);
addEventListener("resize", drawChart);
onActivity(byId("model"), (name) => choose(name.slice(1)), (name) => name.slice(1) < data.deviating);
data.texts.slice(0, Math.min(data.deviating, 6)).forEach((text, number) => {
  const button = element("button", { type: "button" }, text);
  button.addEventListener("click", () => choose(String(number)));
  byId("culprits").append(...(number ? [] : ["Most often:"]), button);
});
sortBy(columns.find((column) => column.title === (data.estimated ? "Expected cost" : "Cost")));
