// The answer at the top of the page, and the other parts that are tables.

const goal = report.ownTargets ? "the hardest target" : "the best value found";
const bold = (text) => element("b", {}, text);
const leaders = (ranking) => ranking.filter((row) => row.rank === 1).map((row) => row.agent);
const shortLabel = (row, all) =>
  all.some((other) => other.problem_id === row.problem_id && other.problem !== row.problem)
    ? row.label
    : `F${row.problem_id}`;

function listed(names) {
  const shown = names.length > 3 ? [...names.slice(0, 2), `${names.length - 2} others`] : names;
  return new Intl.ListFormat("en").format(shown);
}

function showAnswer(overall, dimensions) {
  const problems = distinct(report.cells.map((cell) => cell.label)).length;
  byId("counts").textContent = [
    counted(report.agents.length, "agent"),
    counted(problems, "problem"),
    `n = ${report.dimensions.map((scope) => scope.dimension).join(", ")}`,
    counted(report.runs, "run"),
    counted(report.evaluations, "evaluation"),
  ].join(" · ");
  for (const node of document.querySelectorAll(".goal")) node.textContent = goal;
  byId("failures").replaceChildren(...report.failures.map(({ note }) => element("li", {}, `${note}.`)));

  const { ranking, friedman } = overall;
  if (!ranking.length) {
    byId("headline").textContent = "No overall ranking: the agents share no problem";
    return;
  }
  const [top] = ranking;
  const first = leaders(ranking);
  const alone = first.length === 1;
  const standing = ranking.length === 1 ? " is the only agent" : alone ? " ranks first" : " tie for first";
  byId("headline").replaceChildren(bold(listed(first)), standing);
  if (report.failures.some(({ agent }) => first.includes(agent))) byId("headline").append(", but failed runs are left out");

  const verdict = byId("verdict");
  const cases = counted(top.problems, report.dimensions.length > 1 ? "problem-dimension pair" : "problem");
  if (top.hits) {
    verdict.append(`${alone ? "It reaches" : "They reach"} ${goal} in ${percent(top.hit_rate)} of runs over ${cases}. `);
  } else {
    verdict.append(`No run reaches ${goal}, so the order is by mean best value. `);
  }
  if (ranking.length === 1) return;
  const wins = Math.max(...ranking.map((row) => row.wins));
  const fastest = ranking.filter((row) => row.wins === wins).map((row) => row.agent);
  if (wins) verdict.append("Most often fastest: ", bold(listed(fastest)), ` (${wins} of ${top.problems}). `);
  if (top.problems > 1) {
    const { p } = friedman[0];
    const finding = p < 0.05 ? "The agents' ranks differ" : "The differences in rank could be chance";
    verdict.append(`${finding} (Friedman, ${pValue(p)}).`);
  }
  if (dimensions.length === 1) return;
  verdict.append(element("br"), "First");
  const ranked = dimensions.filter((tables) => tables.ranking.length);
  for (const [index, { ranking: own }] of ranked.entries()) {
    verdict.append(`${index ? ";" : ""} at n = ${own[0].dimension}: `, bold(listed(leaders(own))));
  }
  verdict.append(".");
}

function showRanking(ranking, dimensions) {
  const body = card("ranking", ranking, "No chosen agent has an overall rank.");
  const several = dimensions.length > 1;
  const headings = several ? report.dimensions.map((scope) => `n=${scope.dimension}`) : ["Mean place"];
  const rows = ranking.map((row) => {
    const bar = element("i");
    Object.assign(bar.style, { width: percent(row.hit_rate), background: looks.get(row.agent).color });
    const meter = element("div", { className: "meter" }, element("span", {}, bar), percent(row.hit_rate));
    const places = dimensions.map((tables) => {
      const place = tables.ranking.find((other) => other.agent === row.agent)?.rank;
      return td(number(place), place === 1 ? "first" : "");
    });
    const last = several ? places : [td(row.mean_rank.toFixed(1))];
    const cells = [td(row.rank), nameCell(row.agent), td(meter, "share"), td(row.wins), ...last];
    return element("tr", { className: row.rank === 1 ? "first" : "" }, ...cells);
  });
  body?.append(table(["#", "Agent", "Runs that hit", "Wins", ...headings], rows));
}

function standingCell(row, all) {
  if (!row) return element("td", { title: "Not run" }, "·");
  const rivals = all.filter((other) => other.label === row.label);
  const place = 1 + rivals.filter((other) => other.rank < row.rank).length;
  const cell = td(place, row.hits ? "" : "miss");
  cell.title = `${row.agent} on ${row.label}\n${row.hits} of ${row.runs} runs reach ${number(row.target, 8)}
ERT ${number(row.ert)}, mean best value ${number(row.mean_best)}`;
  if (row.hits && place === 1) {
    Object.assign(cell.style, { background: "var(--accent)", color: "#fff", fontWeight: 700 });
  } else if (row.hits) {
    cell.style.background = `hsl(208 66% ${68 + (20 * (place - 2)) / Math.max(rivals.length - 2, 1)}%)`;
  }
  return cell;
}

function showStandings(shown, all, order, chosen, open) {
  const problems = [...new Map(all.map((row) => [row.label, row])).values()];
  const headings = problems.map((row) => {
    const properties = { title: row.label, className: row.label === chosen ? "chosen" : "" };
    const button = element("button", {}, shortLabel(row, problems));
    return element("th", { ...properties, onclick: () => open(row.label) }, button);
  });
  const rows = order
    .filter((agent) => shown.some((row) => row.agent === agent))
    .map((agent) => {
      const own = new Map(shown.filter((row) => row.agent === agent).map((row) => [row.label, row]));
      const cells = problems.map(({ label }) =>
        Object.assign(standingCell(own.get(label), all), { onclick: () => open(label) }),
      );
      return [element("td", { className: "name", title: agent }, agent), ...cells];
    });
  card("standings", shown)?.append(table(["Agent", ...headings], rows));
}

function showGroups(agentGroups, problemGroups, areas) {
  const area = new Map(areas.map((row) => [row.agent, row.area]));
  const rows = agentGroups.map((row) => ({ ...row, area: area.get(row.agent) }));
  const ofAgents = rows.map((row) => [
    td(row.group, "name"),
    nameCell(row.agent),
    td(row.log_ert.toFixed(2)),
    td(percent(row.area)),
  ]);
  const ofProblems = distinct(problemGroups.map((row) => row.group)).map((group) => {
    const members = problemGroups.filter((row) => row.group === group);
    members.sort((a, b) => a.problem_id - b.problem_id);
    return [td(group, "name"), td(members.map((row) => shortLabel(row, problemGroups)).join(", "), "members")];
  });
  const groupHeading = () => element("th", { className: "name", style: "width: 56px" }, "Group");
  card("groups", rows)?.append(
    table([groupHeading(), "Agent", "Mean log₁₀ ERT", "ECDF area"], ofAgents),
    table([groupHeading(), "Problems"], ofProblems),
  );
}

function showStatistics(id, rows, columns) {
  const percentiles = Object.keys(rows[0] ?? {}).filter((key) => /^q\d+$/.test(key));
  const all = { ...columns, mean: "Mean", std: "Deviation" };
  for (const key of percentiles) all[key] = `${key.slice(1)}%`;
  const body = rows.map((row) => [nameCell(row.agent), ...Object.keys(all).map((key) => td(number(row[key])))]);
  card(id, rows)?.append(table(["Agent", ...Object.values(all)], body));
}
