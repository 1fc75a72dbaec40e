"use strict";
// The freight network: a link's width shows its flow, and a yard's size the wagons that it handles.

const NEARLY_FULL_PCT = 90;
const MOST_NAMED_YARDS = 50;
const MOST_FIGURED_LINKS = 30;
const LINK_WIDTHS = 12;
// Anticlockwise from the east.
const SIDES = [
  "middle right", "top right", "top center", "top left", "middle left", "bottom left", "bottom center", "bottom right",
];
const LINK_KINDS = {
  used: { name: "Link", role: "proposed", dash: "solid" },
  full: { name: `Link at ${NEARLY_FULL_PCT}% of its capacity or more`, role: "alert", dash: "14px,4px" },
  proposed: { name: "Proposed link", role: "calm", dash: "4px,4px" },
  idle: { name: "Unused link", role: "today", dash: "dot" },
};

function linkKind(link) {
  if (link.proposed) return "proposed";
  if (!link.wagons) return "idle";
  return link.use_pct >= NEARLY_FULL_PCT ? "full" : "used";
}

function useOf({ use_pct }) {
  return use_pct === null ? "" : `<br>${number(use_pct)}% of its capacity`;
}

/** A Plotly trace has a single width, so there is a trace for each kind and width, and one for each legend entry. */
function linkTraces({ yards, links }) {
  const most = Math.max(1, ...links.map((link) => link.wagons));
  const traces = new Map();
  for (const link of links) {
    const kind = linkKind(link);
    const { name, role, dash } = LINK_KINDS[kind];
    const shared = { name, mode: "lines", legendgroup: kind, hoverinfo: "skip" };
    const width = 1 + Math.round((LINK_WIDTHS * link.wagons) / most);
    const line = { color: colour(role), dash, width };
    if (!traces.has(kind)) traces.set(kind, { ...shared, x: [null], y: [null], line: { ...line, width: 3 } });
    if (!traces.has(kind + width)) traces.set(kind + width, { ...shared, x: [], y: [], line, showlegend: false });
    for (const key of "xy") traces.get(kind + width)[key].push(...link.ends.map((k) => yards[k][key]), null);
  }
  return [...traces.values()];
}

/** Plotly shows tooltips only at points, so each link gets a point at its middle, labelled with its flow. */
function linkMiddles({ yards, links }) {
  const middle = (key) => links.map(({ ends: [one, other] }) => (yards[one][key] + yards[other][key]) / 2);
  const hover = (link) =>
    `<b>${plain(`${link.from_yard} – ${link.to_yard}`)}</b>, ${number(link.km)} km` +
    `<br>${number(link.wagons)} wagons and ${link.trains} trains a day${useOf(link)}`;
  const figured = links.length <= MOST_FIGURED_LINKS;
  return {
    mode: "markers+text",
    x: middle("x"),
    y: middle("y"),
    marker: { symbol: "circle", size: 24, color: "#fff", opacity: figured ? 0.9 : 0 },
    text: links.map((link) => (figured ? number(link.wagons) : "")),
    textfont: { size: 11 },
    showlegend: false,
    hoverinfo: "text",
    hovertext: links.map(hover),
  };
}

/** The side of a yard that lies furthest from all of its links. */
function freeSide({ yards, links }, yard) {
  const neighbours = links.flatMap(({ ends }) => {
    const [one, other] = ends.map((k) => yards[k]);
    return one === yard ? [other] : other === yard ? [one] : [];
  });
  const bearings = neighbours.map((other) => Math.atan2(other.y - yard.y, other.x - yard.x));
  const crowding = SIDES.map((_, k) => Math.max(...bearings.map((bearing) => Math.cos(bearing - (k * Math.PI) / 4))));
  return SIDES[crowding.indexOf(Math.min(...crowding))];
}

function yardTraces(network) {
  const { yards } = network;
  const handled = yards.map((yard) => yard.wagons_handled).sort((one, other) => other - one);
  const named = (yard) => yard.wagons_handled > (handled[MOST_NAMED_YARDS] ?? -1);
  const hover = (yard) =>
    `<b>${plain(yard.yard)}</b><br>${yard.trains_formed} trains formed a day` +
    `<br>${number(yard.wagons_handled)} wagons handled, ${number(yard.wagons_reclassified)} reclassified${useOf(yard)}`;
  const kinds = [["Yard", "circle", "ink", false], [`Yard at ${NEARLY_FULL_PCT}% or more`, "square", "alert", true]];
  return kinds.map(([name, symbol, role, full]) => {
    const own = yards.filter((yard) => yard.use_pct >= NEARLY_FULL_PCT === full);
    const size = own.map((yard) => 7 + 17 * Math.sqrt(yard.wagons_handled / (handled[0] || 1)));
    return {
      name,
      mode: "markers+text",
      x: own.map((yard) => yard.x),
      y: own.map((yard) => yard.y),
      marker: { symbol, size, color: "#fff", opacity: 1, line: { color: colour(role), width: 2.5 } },
      text: own.map((yard) => (named(yard) ? label(yard.yard) : "")),
      textposition: own.map((yard) => freeSide(network, yard)),
      textfont: { shadow: "0 0 2px #fff, 0 0 2px #fff, 0 0 3px #fff, 0 0 3px #fff" },
      cliponaxis: false,
      hoverinfo: "text",
      hovertext: own.map(hover),
    };
  });
}

charts.network = (network) => ({
  traces: [...linkTraces(network), linkMiddles(network), ...yardTraces(network)].filter((trace) => trace.x.length),
  layout: { xaxis: { visible: false }, yaxis: { visible: false, scaleanchor: "x" }, showlegend: true },
});
