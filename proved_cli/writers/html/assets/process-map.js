// The process map. Its levels are laid out beforehand, and the slider shows one of them. The switch
// between counts and waits swaps labels and strokes in place. process_map.py writes the data.
if (byId("process-map")) {
  const section = byId("process-map");
  const data = JSON.parse(byId("map-data").textContent);
  const slider = byId("detail");
  const levels = all(".level", section);
  const rows = all("#paths tbody tr");
  const opening = { detail: slider.defaultValue, measure: section.dataset.measure };
  const MOST_TAB_STOPS = 80; // of a level's lines; the table reaches the others
  const chosen = { activity: "", path: "", opener: null };

  const numberOf = (edge) => [...edge.classList].find((name) => /^p\d+$/.test(name))?.slice(1);
  const linesOf = (level) => all(".edge", level).filter(numberOf);

  function relabel(group, label) {
    all("text", group).forEach((text, at) => (text.textContent = label[at] ?? ""));
  }

  function paint(level, measure) {
    for (const node of all("[data-activity]", level)) relabel(node, data.activities[node.dataset.activity][measure]);
    for (const edge of linesOf(level)) {
      const { label, width, colour } = data.paths[numberOf(edge)].strokes[measure];
      relabel(edge, label);
      edge.querySelector("title").textContent = `${data.paths[numberOf(edge)].name}: ${label.join(" ")}`;
      for (const part of all("path:not(.reach), polygon, ellipse", edge)) {
        filled(part, { stroke: colour, "stroke-width": width, fill: part.tagName === "path" ? "none" : colour }, []);
      }
    }
  }

  function fadeOthers(level) {
    const isNear = (number) => !chosen.activity || data.paths[number].ends.includes(chosen.activity);
    for (const row of rows) row.hidden = Number(row.dataset.rank) >= level.dataset.size || !isNear(row.dataset.path);
    const touched = new Set(rows.filter((row) => !row.hidden).flatMap((row) => data.paths[row.dataset.path].ends));
    for (const edge of all(".edge", level)) {
      edge.classList.toggle("faded", numberOf(edge) ? !isNear(numberOf(edge)) : Boolean(chosen.activity));
      if (edge.hasAttribute("role")) edge.setAttribute("aria-pressed", numberOf(edge) === chosen.path);
    }
    for (const node of all("[data-activity]", level)) {
      const id = node.dataset.activity;
      node.classList.toggle("faded", Boolean(chosen.activity) && id !== chosen.activity && !touched.has(id));
      node.setAttribute("aria-pressed", id === chosen.activity);
    }
  }

  // A set of variants has a bit for each, in base64.
  function hasVariant(bits) {
    const bytes = atob(bits);
    return (variant) => (bytes.charCodeAt(variant >> 3) >> (variant & 7)) & 1;
  }

  function showCases() {
    const path = data.paths[chosen.path];
    byId("path-cases").hidden = !path;
    if (!path) return;
    const [isCertain, isPossible] = [hasVariant(path.certain), hasVariant(path.possible)];
    const certain = data.cases.filter((_, variant) => isCertain(variant)).flat();
    const possible = data.cases.filter((_, variant) => isPossible(variant) && !isCertain(variant)).flat();
    const list = (ids, how) => [
      element("p", {}, `${ids.length.toLocaleString("en")} ${ids.length === 1 ? "case" : "cases"} ${how} took it`),
      ...(ids.length ? [element("div", { tabindex: 0 }, ids.join(", "))] : []),
    ];
    byId("path-name").textContent = path.name;
    byId("path-ids").replaceChildren(
      ...list(certain, "certainly"),
      ...(possible.length ? list(possible, "perhaps") : []),
    );
  }

  function show() {
    const level = levels[slider.value];
    const measure = section.querySelector("[name=measure]:checked")?.value ?? opening.measure;
    if (!all("[data-activity]", level).some((node) => node.dataset.activity === chosen.activity)) chosen.activity = "";
    for (const other of levels) other.hidden = other !== level;
    section.dataset.measure = measure;
    paint(level, measure);
    fadeOthers(level);
    showCases();
    const only = chosen.activity && `. Only the paths of ${data.activities[chosen.activity].counts[0]} stand out`;
    byId("map-status").textContent = level.dataset.summary + only;
    slider.setAttribute("aria-valuetext", level.dataset.summary);
    saveState({
      "map-detail": slider.value === opening.detail ? "" : slider.value,
      "map-measure": measure === opening.measure ? "" : measure,
      "map-activity": chosen.activity,
      "map-path": chosen.path,
    });
  }

  function restore() {
    const state = savedState();
    slider.value = state.get("map-detail") ?? opening.detail;
    for (const radio of all("[name=measure]", section)) radio.checked = radio.value === (state.get("map-measure") ?? opening.measure);
    chosen.activity = state.get("map-activity") ?? "";
    chosen.path = /^\d+$/.test(state.get("map-path")) ? state.get("map-path") : "";
    show();
  }

  function choosePath(number, opener) {
    Object.assign(chosen, { path: chosen.path === number ? "" : number, opener });
    show();
    if (chosen.path) byId("path-cases").focus({ preventScroll: true });
  }

  function closeCases() {
    chosen.opener?.focus({ preventScroll: true });
    choosePath(chosen.path, null);
  }

  // A line is thin, so a wide invisible copy of it takes the clicks.
  function setUpLine(edge, isTabStop) {
    edge.prepend(document.createElementNS(edge.namespaceURI, "title"));
    if (!data.cases.length) return;
    for (const path of all("path", edge)) path.before(filled(path.cloneNode(), { class: "reach" }, []));
    filled(edge, { role: "button", tabindex: isTabStop ? 0 : -1 }, []);
    edge.addEventListener("click", () => choosePath(numberOf(edge), edge));
    edge.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      choosePath(numberOf(edge), edge);
    });
  }

  for (const level of levels) {
    onActivity(level, (id) => {
      chosen.activity = chosen.activity === id ? "" : id;
      show();
    });
    for (const edge of linesOf(level)) setUpLine(edge, level.dataset.size <= MOST_TAB_STOPS);
  }
  for (const row of rows) row.querySelector("button")?.addEventListener("click", (event) => choosePath(row.dataset.path, event.target));
  section.querySelector(".map-controls").addEventListener("input", show);
  byId("path-close").addEventListener("click", closeCases);
  byId("path-cases").addEventListener("keydown", (event) => event.key === "Escape" && closeCases());
  onArrival(restore);
}
