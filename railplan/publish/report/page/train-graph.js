"use strict";
// The time-distance graph. Paths, bands, marks and the closure come as arrays, in the order of their fields.

const STATION_LABEL_PX = 13;

/** Many trains as one trace, which Plotly draws far faster than a trace for each. */
function pathsTrace(graph, paths, name, line) {
  const trace = { name, line, mode: "lines", hoverinfo: "text", x: [], y: [], text: [], customdata: [] };
  const stations = graph.stations.map(plain);
  const add = (x, y, text, train) => {
    trace.x.push(x);
    trace.y.push(y);
    trace.text.push(text);
    trace.customdata.push(train);
  };
  for (const [train, origin, step, arrivals, dwells] of paths) {
    const heading = `<b>${plain(train)}</b>, ${name.toLowerCase()}`;
    arrivals.forEach((arrive, j) => {
      const station = origin + j * step;
      const times = dwells[j] ? [arrive, arrive + dwells[j]] : [arrive];
      const text = `${heading}<br>${stations[station]}<br>${times.map(clock).join(" to ")}`;
      for (const time of times) add(time, graph.distances[station], text, train);
    });
    add(null, null, "", null);
  }
  return trace;
}

function areaTrace(name, text, role, x, y, more) {
  const line = { width: 0, color: colour(role) };
  return { name, text, x, y, mode: "lines", fill: "toself", fillcolor: faint(role), line, hoverinfo: "text", ...more };
}

function bandTrace(graph, [prayer, opens, closes], k) {
  const around = (there, back) => [...there, ...[...back].reverse()];
  const [x, y] = [around(opens, closes), around(graph.distances, graph.distances)];
  const more = { legendgroup: "windows", showlegend: k === 0, hoveron: "fills" };
  return areaTrace("Prayer window", `Window of the ${plain(prayer)} prayer`, "band", x, y, more);
}

function closureTrace(graph, [name, start, end, from, to]) {
  const [near, far] = [graph.distances[from], graph.distances[to]];
  const more = { hoveron: "fills", line: { width: 2, color: colour("alert") } };
  const text = `${name}, ${clock(start)} to ${clock(end)}`;
  return areaTrace(name, text, "alert", [start, end, end, start, start], [near, near, far, far, near], more);
}

function marksTrace(graph, marks, name, marker) {
  return {
    name,
    marker: { color: colour("ink"), ...marker },
    mode: "markers",
    hoverinfo: "text",
    x: marks.map(([time]) => time),
    y: marks.map(([, station]) => graph.distances[station]),
    text: marks.map(([, station, note]) => `${plain(note)}<br>${plain(graph.stations[station])}`),
  };
}

function stationTicks(graph, range, height) {
  const gap = (Math.abs(range[1] - range[0]) * STATION_LABEL_PX) / height;
  const named = [];
  for (const k of graph.by_importance) {
    if (named.every((other) => Math.abs(graph.distances[other] - graph.distances[k]) >= gap)) named.push(k);
  }
  return { tickvals: named.map((k) => graph.distances[k]), ticktext: named.map((k) => label(graph.stations[k])) };
}

charts.trainGraph = (graph) => {
  const todayLine = graph.proposed.length
    ? { color: colour("today"), width: 1, dash: "3px,2px" }
    : { color: colour("ink"), width: 1 };
  const traces = [
    ...graph.bands.map((band, k) => bandTrace(graph, band, k)),
    ...(graph.closure ? [closureTrace(graph, graph.closure)] : []),
    pathsTrace(graph, graph.today, "Today", todayLine),
    pathsTrace(graph, graph.proposed, "Proposed", { color: colour("proposed"), width: 1.3 }),
    marksTrace(graph, graph.prayer_stops, "Prayer stop", { symbol: "diamond", size: 8 }),
    marksTrace(graph, graph.turns, "Turn", { symbol: "circle-open", size: 12, line: { width: 2 } }),
  ].filter((trace) => trace.x.length);
  const length = graph.distances.at(-1);

  function follow(element, { customdata: train }) {
    if (typeof train !== "string") return;
    const followed = [[graph.today, "today", "dash"], [graph.proposed, "proposed", "solid"]].map(([paths, name, dash]) => {
      const line = { color: colour("alert"), width: 3, dash };
      const trace = pathsTrace(graph, paths.filter(([one]) => one === train), name, line);
      return { ...trace, name: `${label(train)}, ${name}`, hoverinfo: "skip" };
    });
    Plotly.react(element, [...traces, ...followed.filter((trace) => trace.x.length)], element.layout);
  }

  return {
    traces,
    layout: {
      xaxis: axis("Time of day", { range: [...graph.times], zeroline: false }),
      yaxis: axis(graph.distance_title, { range: [length * 1.015, length * -0.015], zeroline: false, tickfont: { size: 11 } }),
      showlegend: true,
    },
    ticks: (x, y, width, height) => ({ xaxis: clockTicks(x, width), yaxis: stationTicks(graph, y, height) }),
    click: follow,
  };
};
