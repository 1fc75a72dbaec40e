"use strict";
// Each function in `charts` turns a figure of report/content.py into Plotly's traces and layout. It may also give
// `ticks`, which labels the axes for the ranges in view, `annotations` and `click`.

const charts = {};

const pageStyle = getComputedStyle(document.body);
const colour = (role) => pageStyle.getPropertyValue(`--${role}`).trim();
const faint = (role) => `${colour(role)}38`;

// Each role also has its own dash, marker and hatching, for readers who cannot tell the colours apart.
const LOOKS = {
  proposed: { dash: "solid", symbol: "circle", hatching: "" },
  today: { dash: "dot", symbol: "square", hatching: "/" },
  alert: { dash: "dash", symbol: "diamond", hatching: "." },
  calm: { dash: "dashdot", symbol: "triangle-down", hatching: "x" },
  ink: { dash: "solid", symbol: "x", hatching: "-" },
};
const MODES = { line: "lines", points: "markers", "line and points": "lines+markers" };
const CLOCK_STEPS_S = [10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400];
const LONGEST_LABEL = 40;

// As in report/text.py.
const RIGHT_TO_LEFT = "[\\u0590-\\u08ff\\ufb1d-\\ufdff\\ufe70-\\ufefc]";
const RIGHT_TO_LEFT_RUN = new RegExp(
  `${RIGHT_TO_LEFT}+(?:[ \\u200c-]*(?:${RIGHT_TO_LEFT}+|[0-9]+(?![:.,]?[0-9])))*`, "g");

/** Wrap right-to-left names in Unicode isolates, so that they cannot reorder the text around them. */
function isolated(text) {
  return text.replace(/[\u202a-\u202e\u2066-\u2069]/g, "").replace(RIGHT_TO_LEFT_RUN, "\u2067$&\u2069");
}

/** Plotly reads tags and entities in every label, so all of a user's text passes through here. */
function plain(text) {
  return isolated(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function label(text) {
  return plain(text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text);
}

function number(value) {
  return value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 100 ? 1 : 0 });
}

function clock(seconds) {
  const whole = Math.abs(Math.round(seconds));
  const parts = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, ...(whole % 60 ? [whole % 60] : [])];
  return (seconds < 0 ? "-" : "") + parts.map((part) => String(part).padStart(2, "0")).join(":");
}

function axis(title, more = {}) {
  const lines = { gridcolor: "#e9ecef", zerolinecolor: "#aab1ba", ticklabelstandoff: 4, ticklabeloverflow: "allow" };
  return { title: { text: plain(title), standoff: 10 }, type: "linear", automargin: true, ...lines, ...more };
}

function clockTicks([start, end], width) {
  const step = CLOCK_STEPS_S.find((one) => (end - start) / one <= width / 75) ?? CLOCK_STEPS_S.at(-1);
  const tickvals = [];
  for (let time = Math.ceil(start / step) * step; time <= end; time += step) tickvals.push(time);
  return { tickvals, ticktext: tickvals.map(clock) };
}

/** Ticks for an axis with names at 0, 1, 2 and so on, thinned out to fit in `pixels`. */
function nameTicks(names, range, pixels) {
  const every = Math.ceil((Math.abs(range[1] - range[0]) * 13) / pixels);
  const tickvals = [...names.keys()].filter((k) => k % every === 0);
  return { tickvals, ticktext: tickvals.map((k) => label(names[k])) };
}

function seriesTrace(plot, series) {
  const { dash, symbol, hatching } = LOOKS[series.role];
  const color = colour(series.role);
  const given = series.x ?? plot.x;
  const say = { names: plain, numbers: (x) => `${plain(plot.x_title)}: ${number(x)}`, clock }[plot.x_kind];
  const hover = (value, k) =>
    [`<b>${plain(series.name)}: ${number(value)}</b>`, say(given[k]), plain(series.notes?.[k] ?? "")].join("<br>");
  const shared = {
    name: plain(series.name),
    x: plot.x_kind === "names" ? [...given.keys()] : given,
    y: series.values,
    hoverinfo: "text",
    hovertext: series.values.map((value, k) => (value === null ? "" : hover(value, k))),
  };
  if (series.mark === "bars") {
    const pattern = { shape: hatching, size: 5, fillmode: "overlay", fgcolor: "#fff", fgopacity: 0.7 };
    return { ...shared, type: "bar", marker: { color, pattern } };
  }
  const marker = { color, symbol, size: series.mark === "points" ? 13 : 8 };
  return { ...shared, mode: MODES[series.mark], line: { color, dash, width: 2 }, marker, connectgaps: series.joins_gaps };
}

function guides({ limit, span }) {
  const shapes = [];
  if (limit) {
    const [name, y] = limit;
    const named = { text: `${plain(name)} ${number(y)}`, textposition: "end" };
    shapes.push({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { width: 1 }, label: named });
  }
  if (span) {
    const [name, x0, x1] = span;
    const look = { layer: "below", fillcolor: faint("today"), line: { width: 0 } };
    const named = { text: plain(name), textposition: "top center" };
    shapes.push({ type: "rect", yref: "paper", x0, x1, y0: 0, y1: 1, ...look, label: named });
  }
  return shapes;
}

charts.plot = (plot) => {
  const named = plot.x_kind === "names";
  const slanted = { showgrid: false, zeroline: false, tickangle: -45, tickfont: { size: 11 } };
  const names = (range, width) => {
    const level = plot.x.every((name) => String(name).length * 7 < width / Math.abs(range[1] - range[0]));
    return { ...nameTicks(plot.x, range, width), tickangle: level ? 0 : slanted.tickangle };
  };
  const xTicks = { names, clock: clockTicks }[plot.x_kind];
  return {
    traces: plot.series.map((series) => seriesTrace(plot, series)),
    layout: {
      xaxis: axis(plot.x_title, named ? { ...slanted, range: [-0.6, plot.x.length - 0.4] } : {}),
      yaxis: axis(plot.y_title, plot.y_range ? { range: plot.y_range } : {}),
      shapes: guides(plot),
      showlegend: !plot.small || plot.series.length > 1,
    },
    ticks: xTicks && ((x, _, width) => ({ xaxis: xTicks(x, width) })),
  };
};

charts.matrix = (matrix) => {
  const hover = (value, row, column) =>
    `<b>${plain(matrix.unit)}: ${number(value)}</b><br>${matrix.row_title}: ${plain(matrix.rows[row])}` +
    `<br>${matrix.column_title}: ${plain(matrix.columns[column])}`;
  const cells = matrix.values.flatMap((values, y) => values.map((value, x) => ({ value, x, y })));
  const over = cells.filter(({ value }) => matrix.limit !== null && value > matrix.limit);
  const heatmap = {
    type: "heatmap",
    z: matrix.values,
    zmin: 0,
    zmax: cells.reduce((most, { value }) => Math.max(most, value), Math.max(matrix.limit ?? 1, matrix.scale_to)),
    // A few cells are far above the rest, so most of the shades go to the low values.
    colorscale: [[0, "#f7fbff"], [matrix.limit ? 0.3 : 0.1, "#b5d4e9"], [matrix.limit ? 0.65 : 0.4, colour("proposed")],
      [1, "#06213d"]],
    colorbar: { title: { text: plain(matrix.unit), side: "right" }, thickness: 12, outlinewidth: 0 },
    hoverinfo: "text",
    hoverongaps: false,
    text: matrix.values.map((values, y) => values.map((value, x) => (value === null ? "" : hover(value, y, x)))),
  };
  const crosses = {
    mode: "markers",
    x: over.map((cell) => cell.x),
    y: over.map((cell) => cell.y),
    marker: { symbol: "x", color: "#fff", size: 8 },
    hoverinfo: "skip",
  };
  const bare = { showgrid: false, zeroline: false, tickfont: { size: 11 } };
  return {
    traces: [heatmap, crosses],
    layout: {
      xaxis: axis(matrix.column_title, { ...bare, tickangle: -45, range: [-0.5, matrix.columns.length - 0.5] }),
      yaxis: axis(matrix.row_title, { ...bare, range: [matrix.rows.length - 0.5, -0.5] }),
      showlegend: false,
    },
    ticks: (x, y, width, height) => ({
      // Slanted labels need more room than level ones.
      xaxis: nameTicks(matrix.columns, x, width * 0.7),
      yaxis: nameTicks(matrix.rows, y, height),
    }),
  };
};
