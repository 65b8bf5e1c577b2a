// Draws a variant's behavior graph, with the nodes in the columns of its bars.

function behaviorGraph(painter, variant) {
  const [LINE, ROW_GAP, COLUMN_GAP, PAD] = [15, 10, 44, 8];
  const MOST_NODES = 400;
  const MOST_CROSSING = 6; // arrows between two ties; more go through one dot
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = "12px system-ui, sans-serif";
  const svg = (tag, attributes, ...children) => filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

  // Columns count through the whole variant. The nodes are sorted by their first.
  function nodesOf() {
    const nodes = [];
    let origin = 0;
    for (const bars of variant.map((number) => painter.blocks[number])) {
      for (const bar of bars) {
        const lines = painter.labelsOf(bar.event, "name").map((label, at) => (at ? `or ${label}` : label));
        lines[lines.length - 1] += painter.marksOf(bar);
        nodes.push({ bar, lines, first: origin + bar.first, last: origin + bar.last });
      }
      origin += 1 + bars.reduce((last, bar) => Math.max(last, bar.last), 0);
    }
    return nodes;
  }

  // A later node is a direct successor unless another later one ends before it starts.
  function successorsOf(node, nodes) {
    const later = nodes.filter((other) => other.first > node.last);
    const soonestEnd = Math.min(...later.map((other) => other.last));
    return later.filter((other) => other.first <= soonestEnd);
  }

  // A node keeps its row free up to its last successor, so that no arrow crosses a box.
  function place(nodes) {
    const [busyUntil, widths, heights] = [[], [], []];
    for (const node of nodes) {
      node.row = busyUntil.findIndex((column) => column < node.first);
      if (node.row < 0) node.row = busyUntil.length;
      busyUntil[node.row] = Math.max(node.first, ...node.successors.map((next) => next.first - 1));
      node.width = Math.max(...node.lines.map((line) => ruler.measureText(line).width)) + 2 * PAD;
      node.height = node.lines.length * LINE + PAD;
      widths[node.first] = Math.max(widths[node.first] ?? 0, node.width);
      heights[node.row] = Math.max(heights[node.row] ?? 0, node.height);
    }
    const [lefts, tops] = [[2], [2]];
    for (const width of widths) lefts.push(lefts.at(-1) + (width ?? 0) + COLUMN_GAP);
    for (const height of heights) tops.push(tops.at(-1) + height + ROW_GAP);
    for (const node of nodes) Object.assign(node, { x: lefts[node.first], y: tops[node.row] + heights[node.row] / 2 });
    return { width: lefts.at(-1) - COLUMN_GAP + 2, height: tops.at(-1) - ROW_GAP + 2 };
  }

  // Straight on along its row, and then in a curve from `turn` to the end.
  function line(from, turn, to) {
    const middle = (turn + to.x) / 2;
    return svg("path", { class: "arrow", d: `M${from.x} ${from.y}H${turn}C${middle} ${from.y} ${middle} ${to.y} ${to.x} ${to.y}` });
  }

  function arrows(nodes) {
    const exit = (node) => ({ x: node.x + node.width, y: node.y });
    const entry = (node) => ({ x: node.x - 6, y: node.y });
    const bundles = new Map();
    for (const node of nodes.filter((node) => node.successors.length)) {
      const key = node.successors.map((next) => nodes.indexOf(next)).join();
      bundles.set(key, [...(bundles.get(key) ?? []), node]);
    }
    return [...bundles.values()].flatMap((sources) => {
      const targets = sources[0].successors;
      const heads = targets.map(({ x, y }) => svg("path", { class: "head", d: `M${x} ${y}l-7 -3.5v7z` }));
      const isTangle = Math.min(sources.length, targets.length) > 1 && sources.length * targets.length > MOST_CROSSING;
      if (!isTangle || targets.some((next) => next.first !== targets[0].first)) {
        return [...heads, ...sources.flatMap((node) => targets.map((next) => line(exit(node), next.x - COLUMN_GAP, entry(next))))];
      }
      const dot = { x: targets[0].x - COLUMN_GAP / 2 - 3, y: (sources[0].y + targets.at(-1).y) / 2 };
      return [
        ...heads,
        ...sources.map((node) => line(exit(node), targets[0].x - COLUMN_GAP, dot)),
        ...targets.map((next) => line(dot, dot.x, entry(next))),
        svg("circle", { cx: dot.x, cy: dot.y, r: 4 }),
      ];
    });
  }

  function box({ bar, lines, x, y, width, height }) {
    const fill = painter.activities[bar.event.numbers[0]].colour;
    const top = y - height / 2;
    return svg(
      "g",
      {},
      svg("rect", { x, y: top, width, height, rx: 5, fill: lines.length > 1 ? "#fff" : fill, class: bar.event.isIndeterminate ? "maybe" : "" }),
      ...lines.map((text, at) => svg("text", { x: x + width / 2, y: top + (at + 1) * LINE }, text)),
    );
  }

  const nodes = nodesOf();
  if (!nodes.length || nodes.length > MOST_NODES) return null;
  for (const node of nodes) node.successors = successorsOf(node, nodes);
  const size = place(nodes);
  return svg("svg", { ...size, class: "behavior-graph", role: "img", "aria-label": "The behavior graph" }, ...arrows(nodes), ...nodes.map(box));
}
