"use strict";
// Train numbers beside the lines of a train graph, placed anew for each zoom. report/printing.py does so for a sheet.

const NUMBERS = { cell: 10, digitWidth: 6, longest: 12, most: 120, tries: 12 };

/** Each train of a trace, with the pieces of its line between stations that are in view, in pixels. */
function piecesInView(trace, toPixels, width, height) {
  const trains = [];
  for (let k = 0; k < trace.x.length - 1; k++) {
    if (k === 0 || trace.x[k - 1] === null) trains.push({ train: trace.customdata[k], pieces: [] });
    if (trace.x[k] === null || trace.x[k + 1] === null || trace.y[k] === trace.y[k + 1]) continue;
    const [[x, y], [toX, toY]] = [k, k + 1].map((j) => toPixels(trace.x[j], trace.y[j]));
    const [dx, dy] = [Math.max(toX - x, 1e-6), toY - y];
    const [top, bottom] = [-y / dy, (height - y) / dy].sort((a, b) => a - b);
    const [from, to] = [Math.max(0, -x / dx, top), Math.min(1, (width - x) / dx, bottom)];
    const piece = { x: x + from * dx, y: y + from * dy, dx: (to - from) * dx, dy: (to - from) * dy };
    if (from < to) trains.at(-1).pieces.push(piece);
  }
  return trains;
}

/** Where a text would stand beside a piece of line, and the squares of a coarse grid that it would cover. */
function beside({ x, y, dx, dy }, text) {
  const [length, half] = [Math.hypot(dx, dy), (NUMBERS.digitWidth * text.length) / 2 + 2];
  const [cos, sin, share] = [dx / length, dy / length, length > 80 ? 0.3 : 0.5];
  const centre = [x + share * dx + 7 * sin, y + share * dy - 7 * cos];
  const cells = [];
  for (let along = -half; along <= half; along += 4) {
    for (const across of [-3, 3]) {
      const point = [centre[0] + along * cos - across * sin, centre[1] + along * sin + across * cos];
      cells.push(String(point.map((one) => Math.floor(one / NUMBERS.cell))));
    }
  }
  return { centre, cells, degrees: Math.round((Math.atan2(dy, dx) * 180) / Math.PI) };
}

/** Plotly's annotations for the trains in view. Where those are too many to read, there are none until one zooms in. */
function trainNumbers(element, width, height) {
  const [[start, end], [bottom, top]] = [element.layout.xaxis.range, element.layout.yaxis.range];
  const toPixels = (time, distance) => [((time - start) / (end - start)) * width, ((distance - top) / (bottom - top)) * height];
  const inView = (trace) => piecesInView(trace, toPixels, width, height).filter(({ pieces }) => pieces.length);
  const shown = element.data.filter((trace) => trace.meta === "numbered" && trace.visible !== "legendonly");
  const layers = shown.reverse().map((trace) => ({ color: trace.line.color, trains: inView(trace) }));
  const count = (some) => some.reduce((sum, { trains }) => sum + trains.length, 0);
  const own = layers.filter(({ color }) => color !== colour("other"));
  const [taken, annotations] = [new Set(), []];
  for (const { color, trains } of [layers, own].find((some) => count(some) <= NUMBERS.most) ?? []) {
    for (const { train, pieces } of trains) {
      const name = color === colour("other") ? train.split(" (")[0] : train;
      const text = name.length > NUMBERS.longest ? `${name.slice(0, NUMBERS.longest - 1)}…` : name;
      const longest = pieces.sort((a, b) => Math.abs(b.dy) - Math.abs(a.dy)).slice(0, NUMBERS.tries);
      const place = longest.map((piece) => beside(piece, text)).find(({ cells }) => !cells.some((one) => taken.has(one)));
      if (!place) continue;
      for (const cell of place.cells) taken.add(cell);
      annotations.push({
        text: plain(text),
        x: start + (place.centre[0] / width) * (end - start),
        y: top + (place.centre[1] / height) * (bottom - top),
        textangle: place.degrees,
        showarrow: false,
        borderpad: 0,
        font: { size: 10, color, weight: 600, shadow: "0 0 2px #fff, 0 0 2px #fff, 0 0 2px #fff" },
      });
    }
  }
  return annotations;
}
