"use strict";
// Track occupation: a row for each track of each station, and a bar for each train on it.

/** Many boxes as one filled trace. Its outline keeps a passing train visible, though it stands for no time. */
function boxesTrace(name, fillcolor, line) {
  const trace = { name, fillcolor, line, mode: "lines", fill: "toself", hoveron: "points", hoverinfo: "text" };
  return { ...trace, x: [], y: [], text: [] };
}

function addBox(trace, start, end, row, text = "") {
  const [top, bottom] = [row + 0.12, row + 0.88];
  trace.x.push(start, end, end, start, null);
  trace.y.push(top, top, bottom, bottom, null);
  trace.text.push(text, text, text, text, "");
}

charts.occupation = (chart) => {
  // Two shades in turn keep the stations apart.
  const free = ["#dde2e7", "#eef0f3"].map((shade, k) =>
    ({ ...boxesTrace("Free track", shade, { width: 0 }), hoverinfo: "skip", legendgroup: "free", showlegend: k === 0 }));
  const [held, excess] = [["Train", "proposed", 1], ["Train with no track", "alert", 3]].map(([name, role, width]) =>
    boxesTrace(name, colour(role), { color: colour(role), width }));
  const ticks = [];
  let row = 0;
  for (const [station, count, groups] of chart.stations) {
    const first = row;
    for (const [name, tracks, rows, stays] of groups) {
      for (let k = 0; k < Math.min(tracks ?? 0, rows); k++) addBox(free[ticks.length % 2], ...chart.times, row + k);
      const place = [plain(station), plain(name)].filter(Boolean).join(", ");
      for (const [arrive, dwell, track, train] of stays) {
        const times = (dwell ? [arrive, arrive + dwell] : [arrive]).map(clock).join(" to ");
        const text = `<b>${plain(chart.trains[train])}</b><br>${place}<br>${times}`;
        addBox(tracks !== null && track >= tracks ? excess : held, arrive, arrive + dwell, row + track, text);
      }
      row += rows;
    }
    ticks.push([(first + row) / 2, count ? `${label(station)} <b>(${count})</b>` : label(station)]);
    row += 1;
  }

  function stationTicks(range, height) {
    const gap = (Math.abs(range[1] - range[0]) * STATION_LABEL_PX) / height;
    const named = [];
    for (const tick of ticks) if (!named.length || tick[0] - named.at(-1)[0] >= gap) named.push(tick);
    return { tickvals: named.map(([y]) => y), ticktext: named.map(([, text]) => text) };
  }

  const bare = { zeroline: false, showgrid: false, tickfont: { size: 11 } };
  return {
    traces: [...free, held, excess].filter((trace) => trace.x.length),
    layout: {
      xaxis: axis("Time of day", { range: [...chart.times], zeroline: false }),
      yaxis: axis("Station (its tracks)", { ...bare, range: [row - 0.5, -0.5] }),
      showlegend: true,
    },
    ticks: (x, y, width, height) => ({ xaxis: clockTicks(x, width), yaxis: stationTicks(y, height) }),
  };
};
