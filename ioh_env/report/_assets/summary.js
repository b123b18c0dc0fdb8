// The answer at the top of the page, and the other parts that are tables.

const goal = report.ownTargets ? "the hardest target" : "the best value found";
const bold = (text) => element("b", {}, text);
const shortLabel = (row, all) =>
  all.some((other) => other.problem_id === row.problem_id && other.problem !== row.problem)
    ? row.label
    : `F${row.problem_id}`;

const line = (...parts) => element("span", {}, ...parts);

function showAnswer() {
  const problems = distinct(report.cells.map((cell) => cell.label)).length;
  byId("counts").textContent = [
    counted(report.agentCount, "agent"),
    counted(problems, "problem"),
    `n = ${report.dimensions.map((scope) => scope.dimension).join(", ")}`,
    counted(report.runs, "run"),
    counted(report.evaluations, "evaluation"),
  ].join(" · ");
  for (const node of document.querySelectorAll(".goal")) node.textContent = goal;
  for (const node of document.querySelectorAll(".sure")) {
    node.textContent = "Places are 95% intervals, and bold ones cannot be told from the best.";
  }
  const typical = "the best value that most runs reach";
  byId("typical").textContent = report.ownTargets ? `the hardest given one, or else ${typical}` : typical;
  byId("failures").replaceChildren(...report.failures.map((note) => element("li", {}, `${note}.`)));
  byId("headline").replaceChildren(...report.answers.map(({ names, claim }) => line(bold(names), claim)));
  const proven = report.answers.filter(({ evidence }) => evidence);
  const title = (question) => question[0].toUpperCase() + question.slice(1);
  byId("verdict").replaceChildren(...proven.map((each) => line(bold(`${title(each.question)}: `), each.evidence)));
}

function meter(agent, share) {
  const bar = element("i");
  Object.assign(bar.style, { width: percent(share), background: lookOf(agent).color });
  return td(element("div", { className: "meter" }, element("span", {}, bar), percent(share)), "share");
}

const placeCell = (row) => td(row ? range(row.rank_low, row.rank_high) : "–", row?.leading ? "first" : "");

function showLeaders(question, overall, dimensions) {
  const answering = (rows) => rows.filter((row) => row.question === question);
  const ranked = answering(overall);
  const scopes = dimensions.length > 1 ? dimensions : [];
  const places = scopes.map(({ leaders }) => new Map(answering(leaders).map((row) => [row.agent, row])));
  const rows = ranked.map((row) => {
    const cells = [nameCell(row.agent), meter(row.agent, row.score), placeCell(row)];
    cells.push(...places.map((own) => placeCell(own.get(row.agent))));
    return element("tr", { className: row.leading ? "first" : "" }, ...cells);
  });
  const sizes = scopes.map((_, index) => `n=${report.dimensions[index].dimension}`);
  card(question, ranked, "No chosen agent has an overall rank.")?.append(table(["Agent", "Chance", "Place", ...sizes], rows));
}

function showRanking(ranking) {
  const points = (share) => (100 * share).toFixed(0);
  const rows = ranking.map((row) => [
    nameCell(row.agent),
    meter(row.agent, row.hit_rate),
    td(`${range(row.hit_low, row.hit_high, points)}%`, "range"),
    placeCell(row),
    td(row.wins),
  ]);
  const body = card("ranking", ranking, "No chosen agent has an overall rank.");
  body?.append(table(["Agent", "Runs that hit", "", "Place", "Wins"], rows));
}

function standingCell(row, rivals) {
  if (!row) return element("td", { title: "Not run" }, "·");
  const place = 1 + rivals.filter((other) => other.rank < row.rank).length;
  const cell = td(place, row.hits ? "" : "miss");
  cell.title = `${row.agent} on ${row.label}\n${row.hits} of ${row.runs} runs reach ${number(row.target, 8)}
ERT ${number(row.ert)} (${range(row.ert_low, row.ert_high)}), mean best value ${number(row.mean_best)}`;
  if (row.hits && place === 1) {
    Object.assign(cell.style, { background: "var(--accent)", color: "#fff", fontWeight: 700 });
  } else if (row.hits) {
    cell.style.background = `hsl(208 66% ${68 + (20 * (place - 2)) / Math.max(rivals.length - 2, 1)}%)`;
  }
  return cell;
}

function showStandings(shown, all, order, chosen, unsolved, open) {
  const rivals = grouped(all, "label");
  const ofAgents = grouped(shown, "agent");
  const problems = [...new Map(all.map((row) => [row.label, row])).values()];
  const headings = problems.map((row) => {
    const properties = { title: row.label, className: row.label === chosen ? "chosen" : "" };
    const button = element("button", {}, shortLabel(row, problems), unsolved.has(row.label) ? "*" : "");
    return element("th", { ...properties, onclick: () => open(row.label) }, button);
  });
  const rows = order
    .filter((agent) => ofAgents.has(agent))
    .map((agent) => {
      const own = new Map(ofAgents.get(agent).map((row) => [row.label, row]));
      const cells = problems.map(({ label }) =>
        Object.assign(standingCell(own.get(label), rivals.get(label)), { onclick: () => open(label) }),
      );
      return [element("td", { className: "name", title: agent }, agent), ...cells];
    });
  byId("unsolved").textContent = unsolved.size ? "* No run reached the known optimum." : "";
  card("standings", shown)?.append(table(["Agent", ...headings], rows));
}

function showGroups(agentGroups, problemGroups, areas) {
  const area = new Map(areas.map((row) => [row.agent, row]));
  const rows = agentGroups.map((row) => ({ ...row, ...area.get(row.agent) }));
  const points = (share) => (100 * share).toFixed(1);
  const ofAgents = rows.map((row) => [
    td(row.group, "name"),
    nameCell(row.agent),
    td(percent(row.area)),
    td(`${range(row.area_low, row.area_high, points)}%`, "range"),
    placeCell(row),
    td(row.log_ert.toFixed(2)),
  ]);
  const ofProblems = distinct(problemGroups.map((row) => row.group)).map((group) => {
    const members = problemGroups.filter((row) => row.group === group);
    members.sort((a, b) => a.problem_id - b.problem_id);
    return [td(group, "name"), td(members.map((row) => shortLabel(row, problemGroups)).join(", "), "members")];
  });
  const groupHeading = () => element("th", { className: "name", style: "width: 56px" }, "Group");
  card("groups", rows)?.append(
    table([groupHeading(), "Agent", "Area", "", "Place", "Mean log₁₀ ERT"], ofAgents),
    table([groupHeading(), "Problems"], ofProblems),
  );
}

function showStatistics(id, rows, columns) {
  const percentiles = Object.keys(rows[0] ?? {}).filter((key) => /^q\d+$/.test(key));
  const all = { ...columns, mean: "Mean", std: "Deviation" };
  for (const key of percentiles) all[key] = `${key.slice(1)}%`;
  const rounded = (value) => number(value, 3);
  const cell = (row, key) => (key === "interval" ? td(range(row.ert_low, row.ert_high, rounded), "range") : td(number(row[key])));
  const body = rows.map((row) => [nameCell(row.agent), ...Object.keys(all).map((key) => cell(row, key))]);
  card(id, rows)?.append(table(["Agent", ...Object.values(all)], body));
}

function showTexts(texts, dimension) {
  const buttons = texts.map(({ measure, format, text }) => {
    const [ending, name] = format === "latex" ? ["tex", "LaTeX"] : ["md", "Markdown"];
    const onclick = () => saveAs(`${measure}-${dimension}.${ending}`, "text/plain", text);
    return element("button", { onclick }, `↓ ${measure === "ert" ? "ERT" : "Final values"}, ${name}`);
  });
  byId("texts").replaceChildren(...buttons);
}
