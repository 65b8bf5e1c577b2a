
// The filters of a list of cases.

function filter() {
  const text = byId("search").value.trim().toLowerCase();
  const [rule, group] = [byId("rule")?.value, byId("group")?.value];
  for (const one of all("#cases details")) {
    one.hidden =
      !one.querySelector("b").textContent.toLowerCase().includes(text) ||
      (Boolean(rule) && !one.dataset.rules.split(" ").includes(rule)) ||
      (Boolean(group) && one.dataset.group !== group);
  }
}

for (const id of ["search", "rule", "group"]) byId(id)?.addEventListener("input", filter);
