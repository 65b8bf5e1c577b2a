// The cases with their spans. times.py writes the data.

const MISSED = ["late", "overdue"];
const cases = listedCases((at) => ({ outcomes: data.outcomes[at], ends: data.ends[at], timeline: data.timelines[at] }));

const isMissed = (outcome) => MISSED.includes(outcome);
const mayGoEitherWay = ({ outcomes }) => outcomes.some(isMissed) && !outcomes.every(isMissed);

function outcomeTag({ outcomes }) {
  const kinds = { on_time: data.hasLimit ? "fits" : "plain", pending: "pending" };
  const kind = outcomes.every(isMissed) ? "deviates" : outcomes.length > 1 ? "undecided" : (kinds[outcomes[0]] ?? "plain");
  return tag(kind, outcomes.map((name) => data.outcomeNames[name]).join(" or "));
}

// Cases without a value come last among the slowest.
const byColumn = (...columns) => (a, b) =>
  columns.reduce((order, values) => order || (values[a.place] ?? -1) - (values[b.place] ?? -1), 0);

const columns = [
  { title: "Outcome", style: "left", cell: outcomeTag, sign: 1, order: (a, b) => a.place - b.place, isFirst: true },
  { title: "Time taken", style: "number", cell: ({ place }) => data.spans[place], sign: -1, order: byColumn(data.least, data.most) },
  ...(data.expected ? [
    { title: "Likely", style: "number", cell: ({ place }) => data.expectedSpans[place], sign: -1, order: byColumn(data.expected) },
  ] : []),
  ...(data.chances ? [{
    title: "Chance to miss the deadline",
    style: "number",
    cell: (entry) => percent(data.chances[entry.place], mayGoEitherWay(entry)),
    sign: -1,
    order: byColumn(data.chances),
  }] : []),
  { title: "Started", style: "left", cell: ({ ends }) => ends?.[0] ?? "" },
  { title: "Ended", style: "left", cell: ({ ends }) => ends?.[1] ?? "" },
];

// The two bounds of an outcome's figure: the cases that have it in every reading, and in some.
function outcomeOptions([name, title]) {
  const isDoubted = cases.some(({ outcomes }) => outcomes.length > 1 && outcomes.includes(name));
  return isDoubted ? [[name, `certainly ${title}`], [`${name}?`, `certainly or possibly ${title}`]] : [[name, title]];
}

const filters = [{
  id: "outcome",
  label: "Outcome",
  options: Object.entries(data.outcomeNames).flatMap(outcomeOptions),
  keeps: ({ outcomes }, value) =>
    value.endsWith("?") ? outcomes.includes(value.slice(0, -1)) : outcomes.length === 1 && outcomes[0] === value,
  words: (text) => `they are ${text}`,
}];

function barRow({ name, when, left, width, is_marked }) {
  const style = is_marked ? "marked" : "";
  const bar = element("i", { class: style });
  Object.assign(bar.style, { left: `${left}%`, width: `${width}%` });
  return [element("span", { class: style }, name), element("div", {}, bar), element("small", {}, when)];
}

function details({ timeline }) {
  if (!timeline) return [element("p", {}, `Only the ${count(data.timelines.length)} cases that most need a look have their events on this page.`)];
  if (!timeline.bars.length) return [element("p", {}, "It has no events yet.")];
  const rest = timeline.leftOut ? [element("p", { class: "note" }, `Events left out: ${count(timeline.leftOut)}.`)] : [];
  return [element("div", { class: "timeline" }, ...timeline.bars.flatMap(barRow)), ...rest];
}

new CaseList({ cases, columns, filters, details });
