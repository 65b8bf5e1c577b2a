// The slider shows one of the levels, which are all laid out beforehand.

const slider = byId("detail");
const levels = all(".level");
const rows = all("#paths tbody tr");
let chosen = null;

const pathOf = (edge) => rows[[...edge.classList].find((name) => /^p\d+$/.test(name))?.slice(1)];
const endsOf = (row) => row.dataset.ends.split(" ");

function show() {
  const level = levels[slider.value];
  const near = (row) => !chosen || (row && endsOf(row).includes(chosen));
  if (chosen && !level.querySelector(`.${chosen}`)) chosen = null;
  for (const other of levels) other.hidden = other !== level;
  rows.forEach((row, at) => (row.hidden = at >= level.dataset.size || !near(row)));
  const touched = new Set(rows.filter((row) => !row.hidden).flatMap(endsOf));
  for (const edge of all(".edge", level)) edge.classList.toggle("faded", !near(pathOf(edge)));
  for (const node of all("[data-activity]", level)) {
    node.classList.toggle("faded", Boolean(chosen) && !touched.has(node.dataset.activity));
  }
  markActivity(chosen);
  byId("status").textContent = level.dataset.summary;
  slider.setAttribute("aria-valuetext", level.dataset.summary);
}

for (const level of levels) {
  onActivity(level, (name) => {
    chosen = chosen === name ? null : name;
    show();
  });
  for (const edge of all(".edge", level).filter(pathOf)) {
    const [from, to, least, expected, greatest] = all("td", pathOf(edge)).map((td) => td.textContent);
    const title = document.createElementNS(edge.namespaceURI, "title");
    title.textContent = `${from} → ${to}: ${least} to ${greatest}, expected ${expected}`;
    edge.prepend(title);
  }
}
slider.addEventListener("input", show);
show();
