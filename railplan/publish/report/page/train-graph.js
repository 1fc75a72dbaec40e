"use strict";
// The time-distance graph. Paths, bands, marks and the closure come as arrays, in the order of their fields.

const STATION_LABEL_PX = 13;

/** Many trains as one trace, which Plotly draws far faster than a trace for each. */
function pathsTrace(graph, paths, name, line, more = {}) {
  const trace = { name, line, mode: "lines", hoverinfo: "text", x: [], y: [], text: [], customdata: [], ...more };
  const stations = graph.stations.map(plain);
  const add = (x, y, text, train) => {
    trace.x.push(x);
    trace.y.push(y);
    trace.text.push(text);
    trace.customdata.push(train);
  };
  for (const [train, origin, step, arrivals, dwells] of paths) {
    const heading = `<b>${plain(train)}</b>, ${name.replace(/ [↓↑]$/, "").toLowerCase()}`;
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

/** The trains in front, which get numbers: a trace for each direction, so that the legend can hide one. */
function frontTraces(graph, paths, name, roles) {
  const ways = [1, -1].map((way) => paths.filter(([, , step]) => step === way));
  return ways.map((own, k) => {
    const named = ways.every((one) => one.length) ? `${name} ${"↓↑"[k]}` : name;
    return pathsTrace(graph, own, named, { color: colour(roles[k]), width: 1.3 }, { meta: "numbered" });
  });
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

/** Stretches of single track, as bands across the whole day. */
function singleTrace(graph, given) {
  const [start, end] = graph.times;
  const [x, y] = [[], []];
  for (const [from, to] of graph.single_track.filter(([, , isGiven]) => isGiven === given)) {
    const [near, far] = [graph.distances[from], graph.distances[to]];
    x.push(start, end, end, start, start, null);
    y.push(near, near, far, far, near, null);
  }
  const fillcolor = `${colour("today")}1a`;
  const fillpattern = given ? {} : { shape: "/", size: 7, solidity: 0.3, fgcolor: faint("today"), bgcolor: "#fff0" };
  const name = given ? "Single track" : "Taken to be single";
  return areaTrace(name, "", "today", x, y, { fillcolor, fillpattern, hoverinfo: "skip" });
}

function conflictsTrace(graph) {
  const look = { symbol: "x", size: 12, color: colour("alert"), line: { color: "#fff", width: 1 } };
  return {
    ...marksTrace(graph, [], "Conflict today", look),
    x: graph.conflicts.map(([time]) => time),
    y: graph.conflicts.map(([, from, to]) => (graph.distances[from] + graph.distances[to]) / 2),
    text: graph.conflicts.map(([, , , note]) => plain(note).replace(/([,;]) (?=\D)/g, "$1<br>")),
  };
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
  const behind = { color: colour("today"), width: 1, dash: "3px,2px" };
  const [before, after] = graph.names;
  const trains = graph.proposed.length
    ? [pathsTrace(graph, graph.today, before, behind), ...frontTraces(graph, graph.proposed, after, ["proposed", "calm"])]
    : frontTraces(graph, graph.today, before, ["ink", "proposed"]);
  const traces = [
    singleTrace(graph, true),
    singleTrace(graph, false),
    ...graph.bands.map((band, k) => bandTrace(graph, band, k)),
    ...(graph.closure ? [closureTrace(graph, graph.closure)] : []),
    pathsTrace(graph, graph.others, "Other lines", { color: colour("other"), width: 1 }, { meta: "numbered" }),
    ...trains,
    marksTrace(graph, graph.meets, "Meet", { symbol: "circle-open", size: 8, line: { width: 1.2 } }),
    marksTrace(graph, graph.prayer_stops, "Prayer stop", { symbol: "diamond", size: 8 }),
    marksTrace(graph, graph.turns, "Turn", { symbol: "circle-open", size: 12, line: { width: 2 } }),
    conflictsTrace(graph),
  ].filter((trace) => trace.x.length);
  const length = graph.distances.at(-1);

  function follow(element, { customdata: train }) {
    if (typeof train !== "string") return;
    const layers = [[graph.today, before, "dash"], [graph.proposed, after, "solid"], [graph.others, "shared", "solid"]];
    const followed = layers.map(([paths, name, dash]) => {
      const line = { color: colour("alert"), width: 3, dash };
      const trace = pathsTrace(graph, paths.filter(([one]) => one === train), name, line);
      return { ...trace, name: `${label(train)}, ${name.toLowerCase()}`, hoverinfo: "skip" };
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
    annotations: trainNumbers,
    click: follow,
  };
};
