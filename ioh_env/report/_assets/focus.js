// The agent in focus against the others, from the rows of `analysis.versus`.

const outcomes = (rows, outcome) => rows.filter((row) => row.outcome === outcome).length;
const balance = (rows) => outcomes(rows, "win") - outcomes(rows, "loss");
const outcomeCells = (rows) =>
  ["win", "undecided", "loss"].map((outcome) => td(outcomes(rows, outcome) || "·", outcomes(rows, outcome) ? outcome : ""));

function margin({ speed_up, lead }) {
  if (speed_up > 0 && Number.isFinite(speed_up)) {
    if (speed_up === 1) return "the same ERT";
    return `${number(Math.max(speed_up, 1 / speed_up), 3)}× ${speed_up > 1 ? "faster" : "slower"}`;
  }
  if (lead === null) return "–";
  return lead ? `ends ${number(Math.abs(lead), 3)} ${lead > 0 ? "better" : "worse"}` : "ends the same";
}

function showFocus(duels, fewRuns, open) {
  byId("focus").hidden = report.focus === null;
  if (report.focus === null) return;
  document.querySelector("span.focus").textContent = report.focus;
  const problems = [...grouped(duels, "label")].map(([label, rows]) => {
    const rival = rows.reduce((best, row) => (row.superiority < best.superiority ? row : best));
    return { label, rows, rival };
  });
  problems.sort((a, b) => balance(b.rows) - balance(a.rows) || b.rival.superiority - a.rival.superiority);
  const sweeps = problems.filter(({ rows }) => outcomes(rows, "win") === rows.length).length;
  const beaten = problems.filter(({ rows }) => outcomes(rows, "loss")).length;
  byId("focus-summary").textContent =
    `Of ${counted(problems.length, "problem")}, it beats every rival on ${sweeps}, and loses to some rival on ${beaten}. ` +
    `Runs are compared by the time to ${goal}, and misses by their final values ` +
    "(Mann-Whitney at 5%, corrected for the rivals on each problem)." +
    fewRuns.map((note) => ` But ${note}.`).join("");

  const byProblem = problems.map(({ label, rows, rival }) => {
    const name = element("td", { className: "name" }, element("button", { onclick: () => open(label) }, label));
    const size = td(margin(rival) + (rival.outcome === "undecided" ? ", undecided" : ""), rival.outcome);
    return [name, ...outcomeCells(rows), nameCell(rival.other), size];
  });
  const rivals = [...grouped(duels, "other")];
  rivals.sort(([, a], [, b]) => balance(a) - balance(b));
  const byRival = rivals.map(([other, rows]) => [nameCell(other), ...outcomeCells(rows)]);
  card("focus", duels, "It has no rival in this dimension.")?.append(
    table(["Problem", "Beats", "Undecided", "Loses to", "Strongest rival", "Its margin over that rival"], byProblem),
    table(["Against", "Wins", "Undecided", "Losses"], byRival),
  );
}
