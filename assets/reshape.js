// During a drag, most pictures differ from the last only in where their curves and markers lie. Moving those costs a
// tenth of a redraw by Plotly, which still draws whenever anything else changes, and when the drag pauses.
(function (refugia) {
  const FAR = 1e4;

  function pixels(packed, axis, first, last) {
    const { shareOf, unpack } = refugia.plots;
    return unpack(packed).map((value) => Math.min(Math.max(first + shareOf(value, axis) * (last - first), -FAR), FAR));
  }

  function outline(xs, ys) {
    const step = (x, i) => `${i && !isNaN(xs[i - 1]) ? "L" : "M"}${x.toFixed(1)},${ys[i].toFixed(1)}`;
    return Array.from(xs, (x, i) => (isNaN(x) ? "" : step(x, i))).join("");
  }

  const styleOf = ({ data, layout }) =>
    JSON.stringify([layout, data.map(({ x, y, hovertext, ...style }) => [style, Boolean(x.bdata)])]);

  // Returns false, with nothing changed, unless `figure` has the form of `drawn`, which Plotly drew last.
  refugia.reshape = (plot, drawn, figure) => {
    const area = plot.querySelector(".nsewdrag");
    const groups = plot.querySelectorAll(".scatterlayer > .trace");
    const traces = figure.data.filter((trace) => trace.x.bdata);
    if (!area || drawn.data.some((trace) => trace.type) || groups.length !== traces.length || styleOf(drawn) !== styleOf(figure)) return false;
    const [width, height] = ["width", "height"].map((side) => Number(area.getAttribute(side)));
    const moves = traces.map((trace, index) => ({
      trace,
      xs: pixels(trace.x, figure.layout.xaxis, 0, width),
      ys: pixels(trace.y, figure.layout.yaxis, height, 0),
      paths: groups[index].querySelectorAll(trace.marker ? ".point" : trace.fill ? ".js-fill" : ".js-line"),
    }));
    if (moves.some(({ trace, xs, paths }) => (trace.marker ? paths.length !== xs.length : !paths.length))) return false;
    for (const { trace, xs, ys, paths } of moves) {
      paths.forEach((path, i) => {
        if (!trace.marker) return path.setAttribute("d", i ? "" : outline(xs, ys));
        const inside = xs[i] >= 0 && xs[i] <= width && ys[i] >= 0 && ys[i] <= height;
        path.setAttribute("transform", `translate(${xs[i]},${ys[i]})`);
        path.setAttribute("display", inside ? "inline" : "none");
      });
    }
    plot.data = figure.data;
    return true;
  };
})((window.refugia ??= {}));
