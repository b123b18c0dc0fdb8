// Drawing a figure into its card, and saving it.

const font = getComputedStyle(document.body).fontFamily;
const config = {
  font,
  view: { stroke: null },
  axis: { labelColor: "#5b6472", labelFontSize: 11, titleColor: "#5b6472", titleFontWeight: 500, domainColor: "#c6cdd8", tickColor: "#c6cdd8" },
  legend: { labelColor: "#5b6472", titleColor: "#5b6472", titleFontWeight: 500 },
};

async function draw(id, spec, rows, { height = 330, whenEmpty, about } = {}) {
  const body = card(id, rows, whenEmpty);
  if (!body) return;
  const finite = ([key, value]) => [key, Math.abs(value) === Infinity && typeof value === "number" ? null : value];
  const datasets = { rows: rows.map((row) => Object.fromEntries(Object.entries(row).map(finite))) };
  const size = { width: Math.max(body.clientWidth - 2, 420), height, padding: 1, autosize: { type: "fit-x", contains: "padding" } };
  const holder = body.appendChild(element("div"));
  byId(id).view = await embed(holder, { ...withLegend(report.specs[spec], () => null), ...size, datasets });

  async function onclick() {
    const title = { text: titleOf(id), subtitle: [about, ...descriptionOf(id)], anchor: "start" };
    const agents = new Set(rows.map((row) => row.agent));
    const saved = withLegend(report.specs[spec], ({ legend, scale }) => ({ ...legend, values: scale.domain.filter((name) => agents.has(name)) }));
    const drawn = await embed(element("div"), { ...saved, width: size.width - 80, height, title, datasets });
    saveAs(`${id}.svg`, "image/svg+xml", await drawn.view.toSVG());
    drawn.finalize();
  }
  byId(id).append(element("button", { className: "save", title: "Save this figure", onclick }, "↓ SVG"));
}

const embed = (holder, spec) => vegaEmbed(holder, spec, { actions: false, renderer: "svg", config });

/** The card's own explanation, in lines. */
const descriptionOf = (id) => byId(id).querySelector("p").textContent.replace(/\s+/g, " ").match(/\S.{0,94}(?= |$)/g) ?? [];

function titleOf(id) {
  const words = [...byId(id).querySelector("h3").childNodes].map((node) => (node.selectedOptions?.[0] ?? node).textContent);
  return words.join("").replace(/\s+/g, " ").trim();
}

/** The same figure with another legend of the agents. On the page, the bar at the top is that legend. */
function withLegend(spec, legendOf) {
  const hasOne = (channel) => channel?.field === "agent" && channel.legend;
  return JSON.parse(JSON.stringify(spec), (_, channel) => (hasOne(channel) ? { ...channel, legend: legendOf(channel) } : channel));
}
