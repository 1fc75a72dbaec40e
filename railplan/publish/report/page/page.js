"use strict";
// Selectors, links to views, and drawing each chart when it first comes into sight.

const CONFIG = {
  displaylogo: false,
  showTips: false,
  doubleClick: "reset",
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
};
// The width of an A4 sheet at the zoom that report.css prints with.
const PRINTED_WIDTH = 1060;
// The room that labels and the legend take from a chart, roughly.
const MARGINS = { width: 200, height: 130 };

const drawn = new Map();
let printing = false;

function draw(element) {
  if (drawn.has(element)) return;
  const chart = charts[element.dataset.kind](JSON.parse(element.previousElementSibling.textContent));
  const layout = {
    width: element.clientWidth,
    height: element.clientHeight,
    font: { family: pageStyle.fontFamily, size: 13, color: colour("ink") },
    margin: { l: 50, r: 20, t: 36, b: 40 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", bordercolor: colour("today"), font: { color: colour("ink") }, align: "left" },
    ...chart.layout,
  };
  drawn.set(element, chart);
  Plotly.newPlot(element, chart.traces, layout, CONFIG);
  element.on("plotly_relayout", () => relabel(element));
  element.on("plotly_restyle", () => relabel(element));
  relabel(element);
  if (chart.click) element.on("plotly_click", ({ points }) => chart.click(element, points[0]));
}

/** Label the axes, and whatever else the chart names, for the ranges now in view. */
function relabel(element) {
  const [chart, { xaxis, yaxis, width, height }] = [drawn.get(element), element.layout];
  const wanted = chart.ticks?.(xaxis.range, yaxis.range, width - MARGINS.width, height - MARGINS.height);
  const changes = {};
  for (const [name, { tickvals, ticktext, tickangle }] of Object.entries(wanted ?? {})) {
    if (tickangle !== undefined && tickangle !== element.layout[name].tickangle) {
      changes[`${name}.tickangle`] = tickangle;
    }
    if (String(tickvals) === String(element.layout[name].tickvals)) continue;
    Object.assign(changes, { [`${name}.tickvals`]: tickvals, [`${name}.ticktext`]: ticktext });
  }
  // Ticks change the size of the plot, so annotations wait for the relayout that follows them.
  if (Object.keys(changes).length === 0 && chart.annotations) {
    const area = element.querySelector(".nsewdrag");
    const annotations = chart.annotations(element, area.width.baseVal.value, area.height.baseVal.value);
    const key = JSON.stringify(annotations);
    if (key !== chart.annotated) Object.assign(changes, { annotations });
    chart.annotated = key;
  }
  if (Object.keys(changes).length) Plotly.relayout(element, changes);
}

function resize(element, width) {
  if (width && width !== element.layout.width) Plotly.relayout(element, { width });
}

function fitToScreen(element) {
  if (drawn.has(element) && !printing) resize(element, element.clientWidth);
}

const choicesOf = (view) => JSON.parse(view.dataset.choices);

/** Show that view of its section. Each selector then offers only the options that match the earlier selectors. */
function show(view) {
  const section = view.closest("section");
  const views = [...section.querySelectorAll(".view")];
  const chosen = choicesOf(view);
  for (const one of views) one.hidden = one !== view;
  section.querySelectorAll("select").forEach((select, level) => {
    const fitting = views.filter((one) => choicesOf(one).slice(0, level).every((choice, k) => choice === chosen[k]));
    const offered = [...new Set(fitting.map((one) => choicesOf(one)[level]))];
    select.replaceChildren(...offered.map((choice) => new Option(isolated(choice), choice)));
    select.value = chosen[level];
    select.disabled = offered.length === 1;
    select.onchange = () => {
      const candidates = fitting.filter((one) => choicesOf(one)[level] === select.value);
      show(candidates.find((one) => choicesOf(one).at(-1) === chosen.at(-1)) ?? candidates[0]);
    };
  });
}

function followLink(hash) {
  const target = document.getElementById(hash.slice(1))?.closest(".view");
  if (!target) return false;
  show(target);
  target.closest("section").scrollIntoView();
  return true;
}

const inSight = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => draw(entry.target)),
  { rootMargin: "200px" },
);
const resized = new ResizeObserver((entries) => entries.forEach((entry) => fitToScreen(entry.target)));

document.querySelectorAll(".view:not([hidden])").forEach(show);
for (const element of document.querySelectorAll(".chart")) {
  inSight.observe(element);
  resized.observe(element);
}
followLink(location.hash);
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (link && followLink(link.hash)) event.preventDefault();
});
addEventListener("beforeprint", () => {
  printing = true;
  for (const element of document.querySelectorAll(".view:not([hidden]) .chart")) {
    draw(element);
    resize(element, PRINTED_WIDTH);
  }
});
addEventListener("afterprint", () => {
  printing = false;
  for (const element of drawn.keys()) fitToScreen(element);
});
