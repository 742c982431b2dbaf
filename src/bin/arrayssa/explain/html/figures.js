
// The dependences of one loop: as a graph, as a table, and as arrows in the iteration space.

const MOST_NODES = 24;
const MOST_VECTORS = 8;

const figure = (width, height, label, ...children) =>
  svg("svg", {width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label}, children);
const steps = dependence => dependence.distance.map((distance, level) => distance ?? dependence.direction[level]);
const vector = dependence => `(${steps(dependence).join(", ")})`;
const distinct = (items, key) => [...new Map(items.map(item => [key(item), item])).values()];
const range = length => [...Array(length).keys()];

// A curve that bulges by `bend` to the left of its way, and keeps `gap` away from both ends.
function arrow([x0, y0], [x1, y1], bend, gap) {
  const length = Math.hypot(x1 - x0, y1 - y0);
  const via = [(x0 + x1) / 2 + 2 * bend * (y1 - y0) / length, (y0 + y1) / 2 - 2 * bend * (x1 - x0) / length];
  const angle = (x, y) => Math.atan2(via[1] - y, via[0] - x);
  const step = ([x, y], towards, by) => [x + by * Math.cos(towards), y + by * Math.sin(towards)];
  const back = angle(x1, y1);
  const [start, end] = [step([x0, y0], angle(x0, y0), gap), step([x1, y1], back, gap)];
  return [
    svg("path", {d: `M ${start} Q ${via} ${end}`}),
    svg("polygon", {points: [end, step(end, back + 0.4, 8), step(end, back - 0.4, 8)].join(" ")}),
  ];
}

function styled(dependence, isCertain, ...shapes) {
  const title = `${dependence.kind}: ${dependence.source.text} → ${dependence.sink.text} ${vector(dependence)}`;
  return svg("g", {class: `${dependence.kind} ${isCertain ? "" : "possible"}`}, svg("title", {}, title), shapes);
}

// Accesses in source order. Arrows that go down are on the right, and those that go up on the left.
function dependenceGraph(dependences) {
  const key = access => JSON.stringify([access.file, access.line, access.column, access.text]);
  const nodes = distinct(dependences.flatMap(each => [each.source, each.sink]), key);
  if (nodes.length > MOST_NODES) return remark(`${nodes.length} accesses are too many to draw.`);
  nodes.sort((a, b) => a.line - b.line || b.column - a.column);
  const [left, width, pitch] = [100, 220, 38];
  const middle = row => (row + 0.5) * pitch;
  const rowOf = access => nodes.findIndex(node => key(node) === key(access));
  const boxes = nodes.map((node, row) => svg("g", {},
    svg("title", {}, node.text),
    svg("rect", {x: left, y: middle(row) - 13, width, height: 26, rx: 4}),
    svg("text", {x: left + 8, y: middle(row) + 4}, node.text.length > 21 ? `${node.text.slice(0, 20)}…` : node.text),
    svg("text", {x: left + width - 8, y: middle(row) + 4, "text-anchor": "end", class: "faint"}, node.line || "")));
  const edges = distinct(dependences, each => each.kind + key(each.source) + key(each.sink)).map(each => {
    const [from, to] = [rowOf(each.source), rowOf(each.sink)];
    const [x, lane] = [to >= from ? left + width : left, ["flow", "anti", "output"].indexOf(each.kind)];
    const [loop, bend] = from === to ? [9, 16] : [0, Math.min(8 + 11 * Math.abs(to - from), 80)];
    return styled(each, each.certain, arrow([x, middle(from) - loop], [x, middle(to) + loop], bend + 6 * lane, 2));
  });
  return figure(2 * left + width, nodes.length * pitch, "Dependence graph", boxes, edges);
}

function dependenceTable(dependences) {
  const access = end => [end.text, end.line > 0 && html("span", {class: "faint"}, `:${end.line}`)];
  const row = (cell, ...contents) => html("tr", {}, contents.map(content => html(cell, {}, content)));
  return html("table", {},
    row("th", "Kind", "From", "To", "Distance"),
    dependences.map(each => row("td",
      html("span", {class: each.kind}, each.kind, !each.certain && "?"),
      access(each.source), access(each.sink), vector(each).replaceAll(" ", "\u00a0"))));
}

// The distances that stand for a direction. A constant distance stands for itself.
const samples = step => ({"<": [1, 2], "<=": [0, 1], "=": [0], ">=": [0, -1], ">": [-1], "*": [-1, 0, 1]})[step] ?? [step];

// This loop runs across, and the first inner loop, if the dependences have one, runs down.
function iterationSpace(dependences, counters) {
  const plane = each => [...steps(each), 0].slice(0, 2);
  const moving = dependences.filter(each => plane(each).some(step => step !== 0 && step !== "="));
  const shown = distinct(moving, each => each.kind + plane(each)).slice(0, MOST_VECTORS);
  const isFlat = dependences.every(each => each.distance.length < 2);
  const [columns, rows, pitch, left, top] = [8, isFlat ? 1 : 5, 48, 44, isFlat ? 74 : 44];
  const at = ([column, row]) => [left + column * pitch, top + row * pitch];
  const points = range(columns).flatMap(column => range(rows).map(row => [column, row]));
  const isInside = ([column, row]) => column >= 0 && column < columns && row >= 0 && row < rows;
  const arrows = shown.map((each, index) => {
    const isExact = plane(each).every(step => typeof step === "number" || step === "=");
    const offsets = samples(plane(each)[0]).flatMap(across => samples(plane(each)[1]).map(down => [across, down]));
    const forward = offsets.filter(([across, down]) => across > 0 || (across === 0 && down > 0));
    const starts = isExact ? points : [[1 + index % (columns - 3), rows >> 1]];
    return styled(each, isExact && each.certain, starts.flatMap(start => forward.map(([across, down]) => {
      const end = [start[0] + across, start[1] + down];
      const bend = Math.min(isFlat ? 4 + 6 * across + 4 * index : 4 * (across + Math.abs(down) - 1) + 3 * index, 44);
      return isInside(end) && arrow(at(start), at(end), index % 2 ? -bend : bend, 6);
    })));
  });
  const far = shown.filter((_, index) => !arrows[index].querySelector("path"));
  return [
    figure(2 * left + (columns - 1) * pitch, top + (rows - 1) * pitch + (isFlat ? 48 : 24), "Iteration space",
      svg("text", {x: left - 4, y: 14, class: "faint"}, `${counters[0]} →`),
      !isFlat && svg("text", {x: 0, y: top + 4, class: "faint"}, `${counters[1].slice(0, 3)}↓`),
      points.map(at).map(([cx, cy]) => svg("circle", {cx, cy, r: 3.5})), arrows),
    remark(shown.length === 0
      ? "No dependence joins two of these iterations."
      : "Each dot is an iteration. Dashed arrows are possible dependences, or samples of a distance that varies."),
    far.length > 0 && remark(`Too long to draw: ${far.map(each => `${each.kind} ${vector(each)}`).join(", ")}.`),
  ];
}
