// The keyboard's way to do on a plot what a mouse does: point, click, zoom and turn.
(function (refugia) {
  const MOVES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
  const ZOOMS = { "+": 0.5, "=": 0.5, "-": 2 };
  const STEP = 0.025;
  const TURN = 0.15;

  let shares = [0.5, 0.5];

  // The row of a stacked plot that the pointer is in, and how far up that row it is.
  function rowAt({ layout }) {
    const rows = Object.keys(layout).filter((key) => key.startsWith("yaxis"));
    const name = rows.find((key) => (layout[key].domain?.[0] ?? 0) <= shares[1]) ?? rows.at(-1);
    const [bottom, top] = layout[name].domain ?? [0, 1];
    return [name, Math.min((shares[1] - bottom) / (top - bottom), 1)];
  }

  function point(plot) {
    const { areaOf, valueAt } = refugia.plots;
    const pointer = plot.querySelector(".pointer") ?? plot.appendChild(refugia.panel.element("i", { className: "pointer" }));
    const [area, [row, up]] = [areaOf(plot), rowAt(plot)];
    pointer.style.translate = `${area.left + shares[0] * area.width}px ${area.top + (1 - shares[1]) * area.height}px`;
    const told = [[plot.layout.xaxis, shares[0]], [plot.layout[row], up]].map(([axis, share]) => `${axis.title.text} ${valueAt(axis, share)}`);
    document.getElementById("announcer").textContent = told.join("; ");
  }

  function zoom(plot, factor) {
    const change = {};
    for (const [name, share] of [["xaxis", shares[0]], rowAt(plot)]) {
      const [low, high] = plot.layout[name].range;
      const centre = low + share * (high - low);
      change[`${name}.range`] = [low, high].map((end) => centre + factor * (end - centre));
    }
    Plotly.relayout(plot, change);
  }

  function turn(plot, [right, up]) {
    const { x, y, z } = plot.layout.scene.camera.eye;
    const [radius, around] = [Math.hypot(x, y, z), Math.atan2(y, x) + TURN * right];
    const tilt = Math.min(Math.max(Math.asin(z / radius) + TURN * up, -1.5), 1.5);
    const eye = { x: radius * Math.cos(tilt) * Math.cos(around), y: radius * Math.cos(tilt) * Math.sin(around), z: radius * Math.sin(tilt) };
    Plotly.relayout(plot, { "scene.camera": { ...plot.layout.scene.camera, eye } });
  }

  document.addEventListener("keydown", (event) => {
    const { target: plot, key } = event;
    const figure = refugia.plots.figureOf(plot);
    if (!figure || event.ctrlKey || event.metaKey || event.altKey) return;
    if (plot.layout.scene) {
      if (!MOVES[key]) return;
      turn(plot, MOVES[key]);
    } else if (MOVES[key]) {
      const step = event.shiftKey ? STEP / 5 : STEP;
      shares = shares.map((share, i) => Math.min(Math.max(share + step * MOVES[key][i], 0), 1));
      point(plot);
    } else if (!refugia.plots.zooms(figure)) return;
    else if (key === "Enter") refugia.plots.clicked(plot, shares);
    else if (key === "0") document.getElementById("unzoom")?.click();
    else if (ZOOMS[key]) zoom(plot, ZOOMS[key]);
    else return;
    event.preventDefault();
  });

  document.addEventListener("focusin", ({ target: plot }) => {
    if (!refugia.plots.figureOf(plot) || plot.layout.scene || !plot.matches(":focus-visible")) return;
    shares = [0.5, 0.5];
    point(plot);
  });
  document.addEventListener("focusout", ({ target }) => target.querySelector?.(":scope > .pointer")?.remove());
})(window.refugia);
