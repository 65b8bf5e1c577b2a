// The one list of cases: its search, its filters, its order, and the line that says what it shows.

const data = JSON.parse(byId("data").textContent);
const FIRST_ROWS = 25;

const count = (number) => number.toLocaleString("en");
const natural = new Intl.Collator("en", { numeric: true }).compare;
const tag = (kind, text = kind) => element("span", { class: `tag ${kind.replaceAll(" ", "-")}` }, text);

// The value of a filter, which is "" if it is off.
const chosen = (id) => byId(id)?.value ?? "";

// An undecided case could go either way, so its chance is never shown as none or all.
function percent(chance, isUndecided) {
  if (!isUndecided) return `${Math.round(100 * chance)}%`;
  if (chance < 0.001) return "under 0.1%";
  return chance > 0.999 ? "over 99.9%" : `${(100 * chance).toFixed(1)}%`;
}

// A table of text. On a narrow screen each row becomes a block, with its headings beside it.
function textTable(titles, rows) {
  const cells = (row) => row.map((cell, at) => element("td", { class: "left", "data-title": titles[at] }, cell));
  return element(
    "table",
    { class: "stacking" },
    element("thead", {}, element("tr", {}, ...titles.map((title) => element("th", { class: "left" }, title)))),
    element("tbody", {}, ...rows.map((row) => element("tr", {}, ...cells(row)))),
  );
}

// The cases that listing.py wrote, each with its `place` among them and with `fieldsOf(place)`.
function listedCases(fieldsOf) {
  return data.ids.map((id, place) => ({ id, place, group: data.groupOf?.[place], shown: data.shown?.[place], ...fieldsOf(place) }));
}

// A case has an `id`, and may have a `group` and the values that are `shown` of it.
// A column has a `title`, a `cell(case)`, and to sort by it an `order(a, b)`, with the `sign` of a
// first click. An order that depends on the filters is given by `orderNow()`. The list starts sorted by the column
// that `isFirst`.
// A filter has an `id`, a `label`, its `options` as pairs of a value and a text, `keeps(case, value)`,
// and `words(text, cases)` for the status line.
class CaseList {
  constructor({ cases, columns, filters, details, onChange = () => {}, shownOf = (entry) => entry.shown }) {
    Object.assign(this, { cases, details, onChange });
    for (const entry of cases) entry.folded = entry.id.toLowerCase();
    this.filters = [...filters, ...(data.groups ? [groupFilter()] : [])];
    const byName = { title: "Case", cell: (entry) => this.opener(entry), sign: 1, order: (a, b) => natural(a.id, b.id) };
    this.columns = [byName, ...columns, ...data.show.map((key, at) => shownColumn(key, (entry) => shownOf(entry)[at]))];
    this.table = byId("table");
    this.table.tHead.rows[0].append(...this.columns.map((column) => this.heading(column)));
    byId("controls").append(...this.filters.map(filterControl));
    this.controlIds = ["search", ...this.filters.map((filter) => filter.id)];
    for (const id of this.controlIds) byId(id).addEventListener("input", () => this.refresh());
    byId("more").addEventListener("click", () => this.showMore());
    byId("clear").addEventListener("click", () => this.choose(Object.fromEntries(this.controlIds.map((id) => [id, ""]))));
    this.setOrder(this.columns.find((column) => column.isFirst));
    onArrival(() => this.restore());
  }

  restore() {
    const state = savedState();
    for (const id of this.controlIds) {
      byId(id).value = state.get(id) ?? "";
      if (byId(id).selectedIndex === -1) byId(id).value = "";
    }
    this.refresh();
  }

  // Sets some filters from elsewhere on the page, and goes to the list.
  choose(values) {
    for (const [id, value] of Object.entries(values)) byId(id).value = value;
    this.refresh();
    byId("cases").scrollIntoView();
    byId("cases").focus();
  }

  heading(column) {
    column.heading = element("th", { class: column.style ?? "", scope: "col" });
    if (!column.sign) return filled(column.heading, { "data-unsorted": "" }, [column.title]);
    const button = element("button", { type: "button" }, column.title);
    button.addEventListener("click", () => {
      this.setOrder(column);
      this.refresh();
    });
    return filled(column.heading, {}, [button]);
  }

  setOrder(column) {
    this.sign = this.sortedBy === column ? -this.sign : column.sign;
    this.sortedBy?.heading.removeAttribute("aria-sort");
    this.sortedBy = column;
    column.heading.setAttribute("aria-sort", this.sign > 0 ? "ascending" : "descending");
  }

  refresh() {
    const text = chosen("search").trim().toLowerCase();
    const inForce = this.filters.filter((filter) => chosen(filter.id) !== "");
    this.rows = this.cases.filter((entry) => entry.folded.includes(text));
    for (const filter of inForce) {
      const value = chosen(filter.id);
      this.rows = this.rows.filter((entry) => filter.keeps(entry, value));
    }
    // The case with just that id comes before all that only contain it.
    const isExact = (entry) => entry.folded === text;
    const order = this.sortedBy.orderNow?.() ?? this.sortedBy.order;
    this.rows.sort((a, b) => isExact(b) - isExact(a) || this.sign * order(a, b));

    const phrases = inForce.map((filter) => filter.words(byId(filter.id).selectedOptions[0].text, this.rows));
    if (text) phrases.unshift(`id contains “${chosen("search").trim()}”`);
    const size = `${count(this.rows.length)} of ${count(this.cases.length)} cases`;
    byId("status").textContent = phrases.length ? `${size}: ${phrases.join("; ")}` : size;
    byId("clear").hidden = !phrases.length;
    byId("nothing").hidden = this.rows.length > 0;
    this.table.hidden = !this.rows.length;
    this.table.tBodies[0].replaceChildren();
    this.rowsShown = 0;
    this.showMore();
    saveState(Object.fromEntries(this.controlIds.map((id) => [id, chosen(id)])));
    this.onChange(this.rows);
  }

  showMore() {
    const start = this.rowsShown;
    this.rowsShown += Math.max(FIRST_ROWS, start);
    const cell = (entry, column) => element("td", { class: column.style ?? "", "data-title": column.title }, column.cell(entry));
    const row = (entry) => element("tr", {}, ...this.columns.map((column) => cell(entry, column)));
    this.table.tBodies[0].append(...this.rows.slice(start, this.rowsShown).map(row));
    byId("more").hidden = this.rowsShown >= this.rows.length;
  }

  opener(entry) {
    const button = element("button", { type: "button", "aria-expanded": false }, entry.id);
    button.addEventListener("click", () => {
      const row = button.closest("tr");
      const isOpen = button.getAttribute("aria-expanded") === "true";
      button.setAttribute("aria-expanded", !isOpen);
      if (isOpen) return row.nextElementSibling.remove();
      const cell = element("td", { colspan: this.columns.length }, ...this.details(entry));
      row.after(element("tr", { class: "details" }, cell));
    });
    return button;
  }
}

function filterControl({ id, label, options, any = "any" }) {
  const choices = [["", any], ...options].map(([value, text]) => element("option", { value }, text));
  return element("label", {}, `${label} `, element("select", { id, autocomplete: "off" }, ...choices));
}

function groupFilter() {
  return {
    id: "group",
    label: data.by,
    options: data.groups.map((name, number) => [number, name]),
    keeps: (entry, value) => entry.group === Number(value),
    words: (text) => `${data.by} is ${text}`,
  };
}

function shownColumn(key, cell) {
  return { title: key, style: "left", cell, sign: 1, order: (a, b) => natural(cell(a), cell(b)) };
}
