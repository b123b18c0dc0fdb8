// Reading the packed tables, and showing or saving them. Names only ever become text nodes.

const report = JSON.parse(document.getElementById("data").textContent);
const looks = new Map(report.agents.map((agent) => [agent.name, agent]));
const lookOf = (name) => looks.get(name) ?? { color: "#c6cdd8", dash: [1, 0], shape: "circle" };
const byId = (id) => document.getElementById(id);
const distinct = (values) => [...new Set(values)];
function grouped(rows, key) {
  const groups = new Map(distinct(rows.map((row) => row[key])).map((value) => [value, []]));
  for (const row of rows) groups.get(row[key]).push(row);
  return groups;
}
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const tables = Object.entries(await new Response(stream).json()).map(([name, columns]) => {
    const keys = Object.keys(columns);
    const rowAt = (_, index) => Object.fromEntries(keys.map((key) => [key, columns[key][index]]));
    return [name, (columns[keys[0]] ?? []).map(rowAt)];
  });
  return Object.fromEntries(tables);
}

const tablesOf = (scope) => (scope.unpacked ??= unpack(scope.tables));

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const MARKERS = {
  circle: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  square: "M-4-4h8v8h-8z",
  "triangle-up": "M0-4L4.5 4h-9z",
  diamond: "M0-5L5 0L0 5L-5 0z",
  cross: "M-1.5-4.5h3v3h3v3h-3v3h-3v-3h-3v-3h3z",
  "triangle-down": "M0 4L4.5-4h-9z",
  "triangle-right": "M4 0L-4 4.5v-9z",
};

function swatch(name) {
  const { color, dash, shape } = lookOf(name);
  const holder = element("span");
  holder.innerHTML = `<svg class="swatch" width="36" height="10" aria-hidden="true">
    <path d="M0 5H24" stroke="${color}" stroke-width="2.2" stroke-dasharray="${dash}"/>
    <path d="${MARKERS[shape]}" transform="translate(31 5)" fill="${color}"/></svg>`;
  return holder.firstChild;
}

function number(value, digits = 5) {
  if (value === null || value === undefined) return "–";
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "−∞";
  if (value !== 0 && Math.abs(value) < 1e-4) return Number(value.toPrecision(digits)).toExponential();
  const whole = Math.abs(value) >= 10 ** digits;
  const options = whole ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return value.toLocaleString("en", options);
}

const percent = (share) => `${(100 * share).toFixed(1)}%`;
const pValue = (p) => (p < 0.001 ? "p < 0.001" : `p = ${p.toFixed(3)}`);
const range = (low, high, shown = number) => (low === high ? shown(low) : `${shown(low)}–${shown(high)}`);
const td = (text, className = "") => element("td", { className }, text);
const nameCell = (name) => element("td", { className: "name", title: name }, swatch(name), name);

function table(headings, rows) {
  const head = headings.map((heading) =>
    heading instanceof Node
      ? heading
      : element("th", { className: /^(Agent|Problems?|Strongest rival|Against)$/.test(heading) ? "name" : "" }, heading),
  );
  const body = rows.map((row) => (row instanceof Node ? row : element("tr", {}, ...row)));
  return element(
    "table",
    {},
    element("thead", {}, element("tr", {}, ...head)),
    element("tbody", {}, ...body),
  );
}

function csvField(value) {
  if (typeof value !== "string") return String(value ?? "").replace("Infinity", "inf");
  // A spreadsheet would run a name that starts like a formula.
  const text = /^[=+\-@\t\r]/.test(value) ? `'${value}` : value;
  return `"${text.replaceAll('"', '""')}"`;
}

function saveAs(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function download(name, rows) {
  const keys = Object.keys(rows[0]);
  const lines = [keys, ...rows.map((row) => keys.map((key) => csvField(row[key])))];
  saveAs(`${name}.csv`, "text/csv", lines.map((line) => `${line.join(",")}\n`).join(""));
}

/** Empty a card, offer `rows` for download, and return its body; null if there are no rows. */
function card(id, rows, whenEmpty = "Nothing to show for the chosen agents.") {
  const article = byId(id);
  article.view?.finalize();
  const body = article.querySelector(".body") ?? element("div", { className: "body" });
  for (const button of article.querySelectorAll(".download, .save")) button.remove();
  if (!body.parentNode) article.append(body);
  // The old height holds while the card is redrawn, so that the page does not jump.
  body.style.minHeight = `${body.offsetHeight}px`;
  body.replaceChildren();
  if (!rows.length) {
    body.append(element("div", { className: "empty" }, whenEmpty));
    return null;
  }
  const save = { className: "download", title: "Download this table", onclick: () => download(id, rows) };
  article.append(element("button", save, "↓ CSV"));
  return body;
}
