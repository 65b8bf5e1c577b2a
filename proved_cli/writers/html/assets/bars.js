// Draws a variant as bars: one event precedes another just where its bar ends before the other
// begins. html/bars.py writes the table, and a variant is the list of its blocks' numbers.

function barPainter(table) {
  const { activities } = table;
  const events = table.events.map(([numbers, percents, named, isStated, isIndeterminate]) => ({
    numbers, // of its activities; those that are shown come first, and have a percentage
    percents,
    named, // how many of those the bar itself names
    isStated,
    isIndeterminate,
  }));
  const blocks = table.blocks.map((row) => {
    const bars = [];
    for (let at = 0; at < row.length; at += 5) {
      bars.push({ event: events[row[at]], first: row[at + 1], last: row[at + 2], lane: row[at + 3], copies: row[at + 4] });
    }
    return bars;
  });

  // `kind` is "name" or "short".
  function labelsOf({ numbers, percents, isStated }, kind, most = percents.length) {
    const share = (percent) => (isStated ? ` ${Math.min(Math.max(percent, 1), 99)}%` : "");
    const labels = percents.slice(0, most).map((percent, at) => activities[numbers[at]][kind] + share(percent));
    const others = numbers.length - labels.length;
    return others ? [...labels, `${others} more`] : labels;
  }

  function marksOf({ event, copies }) {
    return (event.isIndeterminate ? "?" : "") + (copies > 1 ? ` ×${copies}` : "");
  }

  function fillOf({ numbers, percents }) {
    if (numbers.length === 1) return activities[numbers[0]].colour;
    let reached = 0;
    const stops = percents.map((percent, at) => `${activities[numbers[at]].colour} ${reached}% ${(reached += percent)}%`);
    return `linear-gradient(90deg, ${stops.join(", ")}, ${table.noColour} ${reached}% 100%)`;
  }

  function drawBar(bar, kind, marked) {
    const { event } = bar;
    const title = labelsOf(event, "name").join(" or ") + (event.isIndeterminate ? ", which may not have happened" : "") + (bar.copies > 1 ? `, ${bar.copies} times` : "");
    const box = element("span", { class: "bar", title }, labelsOf(event, kind, event.named).join(" | ") + marksOf(bar));
    box.classList.toggle("maybe", Boolean(event.isIndeterminate));
    // The likeliest label then stands on its own stripe, and that of a long bar stays in view.
    box.classList.toggle("flush", Boolean(event.isStated) || bar.last > bar.first);
    box.classList.toggle("marked", event.numbers.some((number) => marked.includes(number)));
    box.style.background = fillOf(event);
    box.style.gridArea = `${bar.lane + 1} / ${bar.first + 1} / auto / ${bar.last + 2}`;
    return box;
  }

  // The bars of the activities with the `marked` numbers stand out.
  function draw(variant, { short = false, marked = [] } = {}) {
    const row = element("div", { class: "bars" });
    for (const number of variant) {
      const bars = blocks[number];
      const block = element("div", { class: "bar-block" });
      if (bars.length > 1 || bars[0].copies > 1) {
        const isTie = bars.every((bar) => bar.last === 0);
        filled(block, { role: "group", "aria-label": isTie ? "In any order" : "Partly ordered" }, []);
        block.classList.add("overlapping");
      }
      for (const bar of bars) block.append(drawBar(bar, short ? "short" : "name", marked));
      row.append(block);
    }
    if (!variant.length) row.append("(no events)");
    return row;
  }

  return { activities, blocks, draw, labelsOf, marksOf };
}
