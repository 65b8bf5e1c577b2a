// The filters of the slowest cases.

function filter() {
  const text = byId("search").value.trim().toLowerCase();
  const group = byId("group")?.value;
  for (const one of all("#cases details")) {
    const isNamed = one.querySelector("b").textContent.toLowerCase().includes(text);
    one.hidden = !isNamed || (Boolean(group) && one.dataset.group !== group);
  }
}

for (const id of ["search", "group"]) byId(id)?.addEventListener("input", filter);
