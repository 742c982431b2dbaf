const one = selector => document.querySelector(selector);
const count = selector => document.querySelectorAll(selector).length;
const seen = [];

const isNameKept = one("#source h2").textContent === "<b>&amp;.c";
const isLineKept = /^\/\/ <.script><img id="markup"><.-- <script> .*DATA.* &lt;$/.test(one('[data-number="8"]').textContent);
seen.push(`markup: ${count("img, b")}, file name kept: ${isNameKept}, line kept: ${isLineKept}`);
seen.push(`at first: ${one("#count").value}`, `chosen: ${one("#detail h2").textContent}`);

const [graph, space] = ['[aria-label="Dependence graph"]', '[aria-label="Iteration space"]'];
seen.push(`graph: ${count(`${graph} rect`)} accesses, ${count(`${graph} path`)} arrows`);
seen.push(`space: ${count(`${space} circle`)} dots, ${count(`${space} path`)} arrows`);
seen.push(`has a φ: ${one("#detail pre").textContent.includes("φ")}`);

dispatchEvent(new KeyboardEvent("keydown", {key: "j"}));
dispatchEvent(new Event("hashchange"));
seen.push(`next: ${one("#detail h2").textContent}`);

one('[name="serial"]').click();
seen.push(`without serial: ${one("#count").value}`);
one("#search").value = "absent";
one("#search").dispatchEvent(new Event("input", {bubbles: true}));
seen.push(`searched: ${one("#count").value}`);

document.documentElement.textContent = `\n${seen.join("\n")}\n`;
