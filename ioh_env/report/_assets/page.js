// The controls, and the figures that follow them.

const hiddenAgents = new Set();
const outsideEcdf = new Set();
const overall = await tablesOf(report.overall);
const dimensions = await Promise.all(report.dimensions.map(tablesOf));

const visible = (rows) => rows.filter((row) => !hiddenAgents.has(row.agent) && !hiddenAgents.has(row.other));
const agentCount = (rows) => distinct(rows.map((row) => row.agent)).length;

const drawable = (rows) => visible(rows).filter((row) => looks.has(row.agent));

/** Refill a menu, keeping its choice if that is still on offer, and return the choice. */
function offer(id, values, fallback, text = String) {
  const menu = byId(id);
  const wanted = [menu.value, String(fallback)].find((value) => values.map(String).includes(value));
  menu.replaceChildren(...values.map((value) => new Option(text(value), value)));
  menu.value = wanted ?? values[0];
  return values[menu.selectedIndex];
}

/** Buttons that take keys out of `excluded` and put them back. */
function toggles(id, entries, excluded, changed) {
  const buttons = entries.map(({ key, content }) => {
    const onclick = () => set(excluded.has(key) ? [] : [key], [key]);
    return element("button", { title: key, onclick }, ...content);
  });
  const mark = () => buttons.forEach((button, i) => (button.ariaPressed = !excluded.has(entries[i].key)));
  function set(out, among) {
    among.forEach((key) => excluded.delete(key));
    out.forEach((key) => excluded.add(key));
    mark();
    changed();
  }
  const keys = entries.map((entry) => entry.key);
  const all = element("button", { className: "link", onclick: () => set([], keys) }, "all");
  const none = element("button", { className: "link", onclick: () => set(keys, keys) }, "none");
  byId(id).replaceChildren(...buttons, all, none);
  mark();
}

function current() {
  const index = byId("dimension").selectedIndex;
  const scope = report.dimensions[index];
  const cells = report.cells.filter((cell) => cell.dimension === scope.dimension);
  const label = offer("problem", cells.map((cell) => cell.label));
  return { scope, tables: dimensions[index], cells, cell: cells.find((cell) => cell.label === label) };
}

function drawEcdf() {
  const { scope, tables, cells } = current();
  const rows = visible(tables.ecdf).filter((row) => !outsideEcdf.has(row.label));
  const chosen = distinct(rows.map((row) => row.label));
  const everyone = agentCount(rows);
  const shared = new Set(chosen.filter((label) => agentCount(rows.filter((row) => row.label === label)) === everyone));
  const sums = new Map();
  for (const { agent, evaluations, fraction, targets } of rows.filter((row) => shared.has(row.label))) {
    const key = `${evaluations} ${agent}`;
    const sum = sums.get(key) ?? { agent, evaluations, reached: 0, targets: 0 };
    sums.set(key, { ...sum, reached: sum.reached + fraction * targets, targets: sum.targets + targets });
  }
  const curves = [...sums.values()].map(({ reached, targets, ...point }) => ({ ...point, fraction: reached / targets }));
  const dropped = chosen.filter((label) => !shared.has(label));
  const ladder = report.ownTargets ? "The given targets, or else the default ones," : "The default targets";
  byId("ecdf-scope").textContent =
    `${ladder} on each of the problems chosen here (${shared.size} of ${cells.length}).` +
    (dropped.length ? ` Left out, as not every chosen agent ran there: ${dropped.join(", ")}.` : "");
  return draw("ecdf", "ecdf", curves, { height: 290, about: `n = ${scope.dimension}, ${counted(shared.size, "problem")}`, whenEmpty: "Choose agents and problems that they share." });
}

function openProblem(label) {
  byId("problem").value = label;
  refresh(drawProblem, () => byId("detail").scrollIntoView({ behavior: "smooth" }));
}

function drawStandings() {
  const { tables, cell, cells } = current();
  const order = distinct([...overall.ranking, ...tables.ranking, ...tables.standings].map((row) => row.agent));
  const unsolved = new Set(cells.filter((each) => each.missedOptimum).map((each) => each.label));
  showStandings(visible(tables.standings), tables.standings, order, cell.label, unsolved, openProblem);
}

async function drawDimension() {
  const { scope, tables, cells } = current();
  const about = `n = ${scope.dimension}`;
  for (const node of document.querySelectorAll("span.dimension")) node.textContent = about;
  byId("notes").replaceChildren(...[...report.notes, ...scope.notes.map((note) => `at ${about}, ${note}`)].map((note) => element("li", {}, `${note}.`)));
  showFocus(tables.versus.filter((row) => !hiddenAgents.has(row.other)), scope.fewRuns, openProblem);
  for (const question of ["furthest", "fastest"]) showLeaders(question, visible(overall.leaders), dimensions);
  showRanking(visible(overall.ranking));
  showTexts(tables.texts, scope.dimension);
  drawStandings();
  showGroups(visible(tables.agent_groups), tables.problem_groups, tables.area);
  const problems = cells.map((cell) => ({ key: cell.label, content: [shortLabel(cell, cells)] }));
  toggles("group", problems, outsideEcdf, () => refresh(drawEcdf));
  const whenEmpty = "This needs two agents that share a problem.";
  const duels = visible(tables.win_probability);
  await draw("ert", "ert", drawable(tables.standings), { height: 300, about });
  await drawEcdf();
  await draw("profile", "profile", visible(tables.profile), { about });
  await draw("win_probability", "win_probability", duels, {
    height: 30 * agentCount(duels),
    whenEmpty,
    about,
  });
  const p = tables.places[0]?.p ?? null;
  byId("friedman").textContent = p === null ? "" : `Friedman's test that any of the agents differ: ${pValue(p)}.`;
  const height = 17 * Math.max(...tables.diagram.map((row) => row.depth));
  await draw("diagram", "diagram", tables.diagram, { height, whenEmpty, about });
}

/** The chosen problem's tables, of the chosen agents, with the problem named in every row. */
async function problemTables() {
  const { cell } = current();
  const { problem_id, problem, dimension } = cell;
  const named = (rows) => visible(rows).map((row) => ({ agent: row.agent, problem_id, problem, dimension, ...row }));
  const entries = Object.entries(await tablesOf(cell)).map(([name, rows]) => [name, named(rows)]);
  return { cell, ...Object.fromEntries(entries) };
}

/** The shares of the two chosen agents, subtracted. Their rows have the same targets and budgets. */
function attainmentDifference(rows) {
  const grids = grouped(rows, "agent");
  const preferred = distinct([report.focus, ...overall.leaders.map((row) => row.agent), ...grids.keys()]);
  const names = preferred.filter((name) => grids.has(name));
  const first = offer("first", names);
  const second = offer("second", names.filter((name) => name !== first));
  if (second === undefined) return [];
  return grids.get(first).map(({ fraction, ...row }, index) => {
    return { ...row, other: second, difference: fraction - grids.get(second)[index].fraction };
  });
}

function problemFacts(cell) {
  const value = (text) => number(Number(text), 10);
  const missed = `No run reached the optimum, ${value(cell.missedOptimum)}; the best value found is ${value(cell.bestFound)}. `;
  return (
    `${cell.maximize ? "Maximised" : "Minimised"}. ${cell.missedOptimum ? missed : ""}` +
    `A hit reaches ${value(cell.target)}, and "fastest" is the time to ${value(cell.typical)}. ` +
    `The ECDF's targets go from ${cell.ladder.map(value).join(" to ")}.`
  );
}

function scalingScope(cell) {
  const alike = report.cells.filter((other) => other.label === cell.label);
  const targetOf = (each) => (each.ownTarget ? "the given target" : each.knownOptimum ? "the optimum" : "the best value found");
  const kinds = [...grouped(alike.map((each) => ({ ...each, kind: targetOf(each) })), "kind")];
  const parts = kinds.map(([kind, some]) => `${kind} at n = ${some.map((each) => each.dimension).join(", ")}`);
  return `Evaluations to reach ${parts.join(", and ")}. An agent with no marker never did.`;
}

async function drawDetails() {
  const tables = await problemTables();
  const { cell } = tables;
  const all = await tablesOf(cell);
  const sign = cell.maximize ? 1 : -1;
  const targets = distinct(all.fixed_target.map((row) => row.target)).sort((a, b) => sign * (b - a));
  const target = offer("target", targets, Number(cell.target), (value) => number(value, 10));
  const times = tables.fixed_target.filter((row) => row.target === target);
  times.sort((a, b) => a.ert - b.ert || 0);
  showStatistics("target_table", times, { runs: "Runs", successes: "Hits", ert: "ERT", interval: "95% interval", par: "PAR-10" });

  const budgets = distinct(all.fixed_budget.map((row) => row.evaluations)).sort((a, b) => b - a);
  const budget = offer("budget", budgets, cell.budget, (value) => number(value));
  const values = tables.fixed_budget.filter((row) => row.evaluations === budget);
  values.sort((a, b) => !a.runs - !b.runs || sign * (b.mean - a.mean) || 0);
  showStatistics("budget_table", values, { runs: "Runs" });

  const measure = byId("measure").value;
  const pairs = tables[`${byId("test").value} ${measure}`];
  const p = all[`kruskal-wallis ${measure}`][0]?.p ?? null;
  byId("better").textContent =
    measure === "time"
      ? `reaches ${number(Number(cell.target), 10)} sooner, or ends better if neither does`
      : `is better after ${counted(cell.budget, "evaluation")}`;
  byId("kruskal").textContent = p === null ? "" : `Kruskal-Wallis over these agents: ${pValue(p)}.`;
  byId("few-runs").textContent = report.fewRuns.map((note) => `${note}.`).join(" ");
  const about = byId("detail").textContent;
  const whenEmpty = "This needs two agents.";
  await draw("pairwise", "pairwise", pairs, { height: 30 * agentCount(pairs), whenEmpty, about });
  await draw("difference", `difference ${cell.axis}`, attainmentDifference(tables.attainment), { whenEmpty, about });

  const against = byId("against").value;
  const names = distinct(all.evaluations.map((row) => row.parameter));
  const trackers = (name) => agentCount(all.evaluations.filter((row) => row.parameter === name));
  const [mostTracked] = [...names].sort((a, b) => trackers(b) - trackers(a));
  byId("parameters").hidden = !names.length;
  const parameter = offer("parameter", names, mostTracked);
  const spec = against === "best" ? `best ${cell.axis}` : "evaluations";
  const tracked = tables[against].filter((row) => row.parameter === parameter);
  await draw("parameters", spec, tracked, { about, whenEmpty: "No chosen agent tracks this parameter." });
}

async function drawProblem() {
  const { cell, fixed_target, fixed_budget, final_values } = await problemTables();
  const heading = `${cell.label}, n = ${cell.dimension}`;
  if (byId("detail").textContent !== heading) byId("target").value = byId("budget").value = "";
  byId("detail").textContent = heading;
  byId("detail-facts").textContent = problemFacts(cell);
  drawStandings();
  await draw("fixed_target", `fixed_target ${cell.axis}`, fixed_target, { about: heading });
  await draw("fixed_budget", `fixed_budget ${cell.axis}`, fixed_budget, { about: heading });
  const kinds = distinct(final_values.map((row) => row.transform)).length;
  const height = Math.max(120, agentCount(final_values) * (9 * kinds + 8));
  await draw("final_values", `final_values ${cell.finalAxis}`, final_values, { height, about: heading });
  const growth = overall.scaling.filter((row) => row.problem_id === cell.problem_id && row.problem === cell.problem);
  byId("scaling").hidden = distinct(growth.map((row) => row.dimension)).length < 2;
  byId("scaling-scope").textContent = scalingScope(cell);
  const reached = visible(growth).some((row) => Number.isFinite(row.ert)) ? visible(growth) : [];
  await draw("scaling", "scaling", reached, { about: cell.label, whenEmpty: "No run of the chosen agents reached it." });
  await drawDetails();
}

// Drawing is asynchronous, so changes queue up: the last choice is always the one on show.
let queue = Promise.resolve();
const waiting = new Set();

function refresh(...steps) {
  document.body.ariaBusy = true;
  for (const step of steps.filter((step) => !waiting.has(step))) {
    waiting.add(step);
    queue = queue
      .then(() => new Promise((resume) => setTimeout(resume)))
      .then(() => waiting.delete(step) && step())
      .catch((error) => {
        byId("notes").append(element("li", {}, `A figure could not be drawn: ${error.message}`));
        console.error(error);
      })
      .then(() => {
        for (const body of document.querySelectorAll(".body")) body.style.minHeight = "";
        document.body.ariaBusy = waiting.size > 0;
      });
  }
}

const drawAll = () => refresh(drawDimension, drawProblem);
const cellsIn = (dimension) => report.cells.filter((cell) => cell.dimension === dimension).length;
const sizes = report.dimensions.map((scope) => scope.dimension);
offer("dimension", sizes, sizes.reduce((fullest, size) => (cellsIn(size) >= cellsIn(fullest) ? size : fullest)));
toggles("agents", report.agents.map(({ name }) => ({ key: name, content: [swatch(name), name] })), hiddenAgents, drawAll);
byId("dimension").onchange = drawAll;
byId("problem").onchange = () => refresh(drawProblem);
for (const id of ["target", "budget", "test", "measure", "parameter", "against", "first", "second"]) byId(id).onchange = () => refresh(drawDetails);

let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) drawAll();
  drawnWidth = innerWidth;
});

showAnswer();
drawAll();
