
// The list of loops, the source, the filters and the chosen loop. The address keeps the choice: #12 is the 12th loop.

const byId = id => document.getElementById(id);
const {loops, warnings, sources} = JSON.parse(byId("data").textContent);
const FILTERS = {verdict: ["parallel", "serial", "unknown"], action: ["rewritten", "left-alone", "not-seen"]};
const words = name => name.replace("-", " ");
const tag = name => html("span", {class: `tag ${name}`}, words(name));

// The element of each line of each file.
const lines = new Map(Object.entries(sources).map(([file, text]) => [
  file, text.split("\n").slice(0, -1).map((line, index) => html("div", {class: "line", "data-number": index + 1}, line)),
]));
const lineAt = place => lines.get(place.file)?.[place.line - 1];
const heading = file => html("h2", {class: "file"}, file);

// For each loop, its row in the list and its tags in the source.
const views = loops.map((loop, index) => {
  const link = {href: `#${index + 1}`, title: loop.reason};
  const name = html("span", {}, loop.line > 0 && html("span", {class: "faint"}, `${loop.line} `), loop.function);
  return {
    row: html("a", {...link, style: `--depth: ${loop.depth}`},
      name, loop.action === "rewritten" && tag(loop.action), tag(loop.verdict)),
    tags: html("a", link, tag(loop.verdict), tag(loop.action)),
  };
});

function build() {
  filled(byId("source"), {}, [...lines].map(([file, elements]) => html("section", {}, heading(file), elements)));
  if (lines.size === 0) byId("source").append(remark("There is no source to show."));
  loops.forEach((loop, index) => {
    if (loop.file !== loops[index - 1]?.file) byId("loops").append(heading(loop.file));
    byId("loops").append(views[index].row);
    lineAt(loop)?.append(views[index].tags);
  });
  for (const warning of warnings) lineAt(warning)?.append(html("span", {class: "warning"}, `⚠ ${warning.message}`));
  for (const [field, values] of Object.entries(FILTERS)) {
    filled(byId(field), {}, values.map(value => html("label", {class: value},
      html("input", {type: "checkbox", name: value, checked: ""}),
      `${words(value)} ${loops.filter(loop => loop[field] === value).length}`)));
  }
}

function filter() {
  const isTicked = name => byId("filters").elements[name].checked;
  const query = byId("search").value.trim().toLowerCase();
  loops.forEach((loop, index) => {
    const text = [loop.function, loop.file, loop.reason, ...loop.needs, ...loop.remarks].join("\n").toLowerCase();
    const isShown = isTicked(loop.verdict) && isTicked(loop.action) && text.includes(query);
    views[index].row.hidden = views[index].tags.hidden = !isShown;
  });
  byId("count").value = `${views.filter(view => !view.row.hidden).length} of ${loops.length} loops`;
}

function detail(loop, next) {
  const item = (term, text) => text && [html("dt", {}, term), html("dd", {}, text)];
  const inner = next?.depth === loop.depth + 1 ? next.counter : "";
  return [
    html("h2", {}, loop.function, " ", tag(loop.verdict), " ", tag(loop.action)),
    remark(loop.line > 0 ? `${loop.file}:${loop.line}:${loop.column}` : loop.file),
    html("p", {}, loop.reason),
    html("dl", {},
      item("Needs", loop.needs.join(", ")),
      loop.notes.map(note => item(note.line > 0 ? `Line ${note.line}` : "Note", note.text)),
      loop.remarks.map(text => item("Optimizer", text)),
      item("Help", loop.suggestion)),
    html("h3", {}, "Dependence graph"),
    loop.dependences.length === 0
      ? remark(loop.verdict === "parallel" ? "There are no dependences in memory." : "No dependence in memory is known.")
      : [dependenceGraph(loop.dependences), dependenceTable(loop.dependences)],
    // Without dependences, the picture would call the iterations independent.
    (loop.dependences.length > 0 || loop.verdict === "parallel") &&
      [html("h3", {}, "Iteration space"), iterationSpace(loop.dependences, [loop.counter, inner])],
    html("h3", {}, "Array SSA form"),
    loop.array_ssa ? html("pre", {}, loop.array_ssa) : remark("The loop has no model."),
  ];
}

const chosen = () => (Number(location.hash.slice(1)) || 1) - 1;

function choose() {
  const index = chosen(), loop = loops[index];
  for (const element of document.querySelectorAll(".chosen, .touched")) element.classList.remove("chosen", "touched");
  byId("detail").replaceChildren(html("div", {}, loop ? detail(loop, loops[index + 1]) : remark("No loop is chosen.")));
  if (!loop) return;
  byId("detail").scrollTop = 0;
  for (const note of loop.notes) lineAt(note)?.classList.add("touched");
  for (const element of [views[index].row, lineAt(loop)].filter(Boolean)) {
    element.classList.add("chosen");
    const [box, frame] = [element, element.closest("nav, main")].map(each => each.getBoundingClientRect());
    if (box.top < frame.top + 30 || box.bottom > frame.bottom - 30) element.scrollIntoView({block: "center"});
  }
}

// j and k go to the next and the previous loop that the filters show.
function step(event) {
  const by = {j: 1, k: -1}[event.key];
  if (!by || event.target === byId("search") || event.ctrlKey || event.metaKey) return;
  let index = chosen() + by;
  while (views[index]?.row.hidden) index += by;
  if (views[index]) location.hash = index + 1;
}

build();
filter();
choose();
byId("filters").addEventListener("input", filter);
byId("filters").addEventListener("submit", event => event.preventDefault());
addEventListener("hashchange", choose);
addEventListener("keydown", step);
