// The list of variants, with its filters. variants.py writes the data.
{
  const data = JSON.parse(byId("data").textContent);
  const painter = barPainter(data.bars);
  const ROWS_AT_ONCE = 30;
  const BLOCKS_IN_A_ROW = 300; // an opened row has all
  const view = { rows: [], drawn: 0, cumulative: 0, marked: [], text: "" };

  const number = (value) => value.toLocaleString("en");
  const counted = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
  const isCertain = (event) => event.numbers.length === 1 && !event.isIndeterminate;

  function shareOfLog(cases) {
    const share = cases / data.cases;
    if (share > 0 && share < 0.001) return "<0.1%";
    return share > 0.999 && share < 1 ? ">99.9%" : `${(100 * share || 0).toFixed(1)}%`;
  }

  const blockSizes = painter.blocks.map((bars) => {
    const events = bars.reduce((sum, bar) => sum + bar.copies, 0);
    const columns = 1 + bars.reduce((last, bar) => Math.max(last, bar.last), 0);
    return { events, columns, doubtful: events > 1 || !isCertain(bars[0].event) ? events : 0 };
  });
  for (const variant of data.variants) {
    variant.events = variant.blocks.reduce((sum, block) => sum + blockSizes[block].events, 0);
    variant.doubtful = variant.blocks.reduce((sum, block) => sum + blockSizes[block].doubtful, 0);
    variant.folded = variant.cases.map((id) => id.toLowerCase());
  }

  // Conditions

  // The events that may be the activity, with their columns in the whole variant. Two copies
  // of an event are enough to answer any question about a pair.
  function occurrences(variant, activity) {
    const found = [];
    let [origin, id] = [0, 0];
    for (const block of variant.blocks) {
      for (const { event, first, last, copies } of painter.blocks[block]) {
        id += 2;
        if (!event.numbers.includes(activity)) continue;
        found.push({ id, event, first: origin + first, last: origin + last });
        if (copies > 1) found.push({ ...found.at(-1), id: id + 1 });
      }
      origin += blockSizes[block].columns;
    }
    return found;
  }

  const anyPair = (as, bs, holds) => as.some((a) => bs.some((b) => a.id !== b.id && holds(a, b)));
  const certainOnes = (events) => events.filter(({ event }) => isCertain(event));
  const isShown = (event, activity) => event.numbers.indexOf(activity) < event.percents.length;
  const TESTS = {
    may: { holds: (as) => as.length > 0 },
    must: { holds: (as) => certainOnes(as).length > 0 },
    maybe: { holds: (as, bs, a) => as.some(({ event }) => event.isIndeterminate && isShown(event, a)) },
    // Of two events of one activity, one comes first in every reading, even in a tie.
    before: { isBinary: true, holds: (as, bs, a, b) => anyPair(certainOnes(as), certainOnes(bs), (x, y) => a === b || x.last < y.first) },
    "may-before": { isBinary: true, holds: (as, bs) => anyPair(as, bs, (x, y) => x.first <= y.last) },
    unordered: { isBinary: true, holds: (as, bs) => anyPair(as, bs, (x, y) => x.first <= y.last && y.first <= x.last) },
    alternatives: { isBinary: true, holds: (as, bs, a, b) => a !== b && as.some(({ event }) => event.numbers.includes(b) && isShown(event, a) && isShown(event, b)) },
  };

  function meets(variant, { negated, test, a, b }) {
    const others = TESTS[test].isBinary ? occurrences(variant, Number(b)) : [];
    return TESTS[test].holds(occurrences(variant, Number(a)), others, Number(a), Number(b)) !== Boolean(negated);
  }

  const FIELDS = ["negated", "test", "a", "b"];
  const field = (row, name) => row.querySelector(`.${name}`);
  const alphabetical = [...painter.activities.entries()].sort(([, a], [, b]) => a.name.localeCompare(b.name, "en"));

  function addCondition(values = {}) {
    const row = byId("condition").content.firstElementChild.cloneNode(true);
    for (const name of ["a", "b"]) field(row, name).append(...alphabetical.map(([value, { name }]) => element("option", { value }, name)));
    for (const name of FIELDS) {
      const select = field(row, name);
      if ([...select.options].some((option) => option.value === values[name])) select.value = values[name];
    }
    field(row, "remove").addEventListener("click", () => {
      row.remove();
      byId("add").focus();
      update();
    });
    byId("conditions").append(row);
    return row;
  }

  // Those that are filled in, each with the words that say it.
  function conditions() {
    return all(".condition").flatMap((row) => {
      const values = Object.fromEntries(FIELDS.map((name) => [name, field(row, name).value]));
      const { isBinary } = TESTS[values.test];
      field(row, "b").hidden = !isBinary;
      if (!isBinary) values.b = "";
      if (!values.a || (isBinary && !values.b)) return [];
      const words = ["a", "test", ...(isBinary ? ["b"] : [])].map((name) => field(row, name).selectedOptions[0].text);
      return [{ ...values, words: `${values.negated ? "except " : ""}where ${words.join(" ")}` }];
    });
  }

  // The list

  const ORDERS = {
    cases: (a, b) => a.id - b.id,
    typical: (a, b) => a.typical - b.typical,
    longest: (a, b) => b.events - a.events,
    shortest: (a, b) => a.events - b.events,
    doubt: (a, b) => b.doubtful - a.doubtful,
    sure: (a, b) => a.doubtful - b.doubtful,
  };

  function update() {
    const active = conditions();
    const text = byId("search").value.trim().toLowerCase();
    const matching = (variant) => (text ? variant.folded.filter((id) => id.includes(text)).length : variant.count);
    const rows = data.variants
      .map((variant) => ({ variant, cases: matching(variant), isExact: Boolean(text) && variant.folded.includes(text) }))
      .filter(({ variant, cases }) => cases && active.every((condition) => meets(variant, condition)))
      .sort((a, b) => b.isExact - a.isExact || ORDERS[byId("sort").value](a.variant, b.variant));
    const marked = active.filter(({ negated }) => !negated).flatMap(({ a, b }) => [a, b].filter(Boolean).map(Number));
    Object.assign(view, { rows, text, marked, drawn: 0, cumulative: 0 });
    showStatus([...(text ? [`whose id has “${byId("search").value.trim()}”`] : []), ...active.map(({ words }) => words)]);
    byId("variants").replaceChildren(...(rows.length ? [] : [element("p", {}, "No variant matches.")]));
    drawMore();
    remember(active);
  }

  function showStatus(filters) {
    const cases = view.rows.reduce((sum, row) => sum + row.cases, 0);
    byId("status").textContent =
      `${number(view.rows.length)} of ${counted(data.variantCount, "variant")}, ` +
      `${number(cases)} of ${counted(data.cases, "case")} (${shareOfLog(cases)})` +
      (filters.length ? `: ${filters.join(", and ")}` : "");
    byId("gauge").firstElementChild.style.width = `${(100 * cases) / data.cases || 0}%`;
    byId("clear").disabled = !filters.length;
  }

  function drawMore() {
    const more = view.rows.slice(view.drawn, (view.drawn += ROWS_AT_ONCE));
    byId("variants").append(...more.map(drawRow));
    byId("more").hidden = view.drawn >= view.rows.length;
  }

  function drawRow({ variant, cases }) {
    view.cumulative += cases;
    const button = element("button", { type: "button", "aria-expanded": false, "aria-label": `Variant ${variant.id}, ${counted(cases, "case")}` }, String(variant.id));
    const figures = element(
      "span",
      { class: "figures" },
      button,
      element("span", { class: "cases", title: "Cases" }, number(cases)),
      element("span", { title: "Share of all cases" }, shareOfLog(cases)),
      element("span", { class: "cumulative", title: "Share of all cases, with the rows above" }, shareOfLog(view.cumulative)),
    );
    const bars = painter.draw(variant.blocks.slice(0, BLOCKS_IN_A_ROW), { short: !byId("full").checked, marked: view.marked });
    if (variant.blocks.length > BLOCKS_IN_A_ROW) bars.append("… open it for the rest");
    const row = element("div", { class: "variant" }, figures, bars);
    const toggle = () => {
      const opened = row.querySelector(".opened");
      button.setAttribute("aria-expanded", !opened);
      if (opened) opened.remove();
      else row.append(element("div", { class: "opened" }, ...caseList(variant), ...graphOf(variant)));
    };
    button.addEventListener("click", toggle);
    bars.addEventListener("click", toggle);
    return row;
  }

  // An opened row

  function caseList(variant) {
    const ids = variant.cases.filter((_, at) => variant.folded[at].includes(view.text));
    const title = ids.length < variant.count ? `${number(ids.length)} of its ${counted(variant.count, "case")}` : counted(ids.length, "case");
    return [element("h3", {}, title), element("div", { class: "case-ids", tabindex: 0 }, ids.join(", "))];
  }

  function graphOf(variant) {
    const graph = behaviorGraph(painter, variant.blocks);
    const size = `${counted(variant.events, "event")}, ${variant.doubtful ? number(variant.doubtful) : "none"} in doubt.`;
    if (!graph) return [element("h3", {}, size), painter.draw(variant.blocks)];
    const dots = graph.querySelector("circle") ? " A dot stands for an arrow from each event on its left to each on its right." : "";
    return [
      element("h3", {}, "Behavior graph ", element("small", {}, `${size} An arrow leads to an event that is known to be later.${dots}`)),
      element("div", { class: "scroll", tabindex: 0 }, graph),
    ];
  }

  // The address

  // Full names, if the first variants then have at most about two lines.
  const lettersOf = (block) => Math.max(...painter.blocks[block].slice(0, 50).map((bar) => painter.labelsOf(bar.event, "name", bar.event.named).join(" | ").length + 3)) * blockSizes[block].columns;
  const firstRows = [...data.variants].sort(ORDERS[byId("sort").value]).slice(0, 10).map((variant) => variant.blocks.reduce((sum, block) => sum + lettersOf(block), 0));
  const DEFAULTS = { sort: byId("sort").value, names: firstRows.every((letters) => letters < 240) ? "full" : "short" };

  function remember(active) {
    const unlessDefault = (name, value) => (value === DEFAULTS[name] ? "" : value);
    saveState({
      case: byId("search").value,
      sort: unlessDefault("sort", byId("sort").value),
      names: unlessDefault("names", byId("full").checked ? "full" : "short"),
      where: active.map((condition) => FIELDS.map((name) => condition[name]).join(".")).join("_"),
    });
  }

  function restore() {
    const state = savedState();
    byId("search").value = state.get("case") ?? "";
    byId("sort").value = Object.hasOwn(ORDERS, state.get("sort")) ? state.get("sort") : DEFAULTS.sort;
    byId("full").checked = (state.get("names") ?? DEFAULTS.names) === "full";
    byId("conditions").replaceChildren();
    for (const text of (state.get("where") ?? "").split("_")) {
      addCondition(Object.fromEntries(text.split(".").map((value, at) => [FIELDS[at], value])));
    }
    update();
  }

  // The start

  function showOnly(values) {
    byId("search").value = "";
    byId("conditions").replaceChildren();
    const row = addCondition(values);
    update();
    field(row, "a").focus();
  }

  for (const id of ["search", "sort", "full", "conditions"]) byId(id).addEventListener("input", update);
  for (const button of all("[data-test]")) button.addEventListener("click", () => showOnly(button.dataset));
  byId("clear").addEventListener("click", () => showOnly({}));
  byId("add").addEventListener("click", () => {
    field(addCondition(), "a").focus();
    conditions();
  });
  byId("more").addEventListener("click", () => {
    const first = view.drawn;
    drawMore();
    byId("variants").children[first].querySelector("button").focus();
  });
  if (matchMedia("(max-width: 44rem)").matches) byId("activities").open = painter.activities.length <= 12;
  onArrival(restore);
}
