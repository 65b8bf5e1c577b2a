// The cases against the rules. With a rule picked, every verdict in the list is that rule's.

const VERBS = { deviates: "deviate", undecided: "undecided", pending: "pending", fits: "fit" };
const cases = listedCases((at) => ({ doubts: data.doubts[at] ?? {}, evidence: data.evidence[at], readings: data.readings[at] }));

const pickedRule = () => Number(chosen("rule"));

// On one rule, or for 0 on all: the gravest verdict that applies.
function verdictOf({ doubts }, rule) {
  return data.verdicts.find((verdict) => (rule ? doubts[verdict]?.includes(rule) : doubts[verdict])) ?? "fits";
}

// The rules that a case may break, the gravest first.
const doubtedRules = ({ doubts }) => data.verdicts.flatMap((verdict) => doubts[verdict] ?? []);
const breachOf = (entry, rule) => entry.evidence?.find((breach) => breach.rule === rule);
const ruleInView = (entry) => pickedRule() || doubtedRules(entry)[0];

function byGravity() {
  const rule = pickedRule();
  const rank = (entry) => data.verdicts.indexOf(verdictOf(entry, rule));
  const chance = (entry) => entry.doubts.chances?.[rule] ?? 0;
  return (a, b) => rank(a) - rank(b) || chance(b) - chance(a) || a.place - b.place;
}

function finding(entry) {
  const rule = ruleInView(entry);
  if (!rule || verdictOf(entry, rule) === "fits") return "";
  const cause = breachOf(entry, rule)?.cause ?? "";
  if (pickedRule()) return cause;
  const others = doubtedRules(entry).slice(1);
  const more = others.length ? element("small", {}, ` Also rule ${others.slice(0, 8).join(", ")}${others.length > 8 ? ", …" : ""}`) : "";
  return element("span", {}, `Rule ${rule}${cause && `: ${cause}`}.`, more);
}

function chanceWords(entry, rule) {
  const chance = entry.doubts.chances?.[rule];
  return verdictOf(entry, rule) === "undecided" && chance !== undefined ? percent(chance, true) : "";
}

const columns = [
  {
    title: "Verdict",
    style: "left",
    cell: (entry) => tag(verdictOf(entry, pickedRule())),
    sign: 1,
    orderNow: byGravity,
    isFirst: true,
  },
  { title: "Finding", style: "left", cell: finding },
  ...(data.estimated ? [{ title: "Chance that it is broken", style: "number", cell: (entry) => chanceWords(entry, ruleInView(entry)) }] : []),
];

function ruleWords(_, listed) {
  const rule = pickedRule();
  const counts = data.verdicts.map((verdict) => [verdict, listed.filter((entry) => verdictOf(entry, rule) === verdict).length]);
  const parts = counts.filter(([, cases]) => cases).map(([verdict, cases]) => `${count(cases)} ${VERBS[verdict]}`);
  return `on rule ${rule}${parts.length && !chosen("verdict") ? `, ${parts.join(", ")}` : ""}`;
}

const filters = [
  {
    id: "rule",
    label: "Rule",
    any: "all rules",
    options: data.rules.map((words, at) => [at + 1, `${at + 1}. ${words}`]),
    keeps: () => true,
    words: ruleWords,
  },
  {
    id: "verdict",
    label: "Verdict",
    options: data.verdicts.map((name) => [name, name]),
    keeps: (entry, value) => verdictOf(entry, pickedRule()) === value,
    words: (text) => `the verdict is ${text}`,
  },
];

// One case

function reading({ title, parts }) {
  const texts = parts.flatMap(([text, isCulprit], at) => [at ? ", " : "", isCulprit ? element("mark", {}, text) : text]);
  return element("p", { class: "note" }, `${title}: `, ...texts);
}

function explanation(entry, rule) {
  const verdict = verdictOf(entry, rule);
  const box = element("div", { class: "breach" }, element("p", {}, tag(verdict), ` Rule ${rule}: ${data.rules[rule - 1]}`));
  if (verdict === "fits") return box;
  const breach = breachOf(entry, rule);
  if (!breach) return filled(box, {}, [element("p", { class: "note" }, "Its events are left out of this page.")]);
  const chance = chanceWords(entry, rule);
  box.append(element("p", {}, "Finding: ", element("b", {}, `${breach.cause}.`), chance && ` The chance that the rule is broken is ${chance}.`));
  if (breach.events.length) box.append(textTable(["Event", "Number in the case", "Time", ...(breach.keys ?? [])], breach.events));
  box.append(...(entry.readings?.[rule] ?? []).map(reading));
  return box;
}

function details(entry) {
  const rules = new Set([pickedRule(), ...doubtedRules(entry)].filter(Boolean));
  return rules.size ? [...rules].map((rule) => explanation(entry, rule)) : [element("p", {}, "It keeps every rule.")];
}

// The start

function onChange() {
  for (const row of all("#rules [data-rule]")) row.classList.toggle("picked", row.dataset.rule === chosen("rule"));
}

// The event that breaks the rule in view has its own value of a shown attribute.
const shownOf = (entry) => breachOf(entry, ruleInView(entry))?.shown ?? entry.shown;
const list = new CaseList({ cases, columns, filters, details, onChange, shownOf });
for (const text of all("#rules .pick")) {
  const choice = { rule: text.closest("tr").dataset.rule, verdict: text.dataset.verdict ?? "" };
  const button = element("button", { type: "button" }, text.textContent);
  button.addEventListener("click", () => list.choose(choice));
  text.replaceChildren(button);
}
