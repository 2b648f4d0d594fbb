// Drawing with Plotly, and turning clicks and zooms on a plot into edits.
(function (refugia) {
  const DOUBLE_CLICK = 280;
  const SLIP = 5;
  const NEAR_A_MARK = 9;
  const BUTTONS = [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "toImage"]];

  const figures = new Map();
  let loading = null;
  let revision = 0;
  let press = null;
  let pendingClick = null;

  const touchOnly = () => matchMedia("(hover: none)").matches;
  const zooms = ({ names, ranges, fixed }) => (names || ranges) && !fixed;
  const sizeOf = (plot) => `${plot.clientWidth} ${plot.clientHeight}`;
  const axisOf = (plot, name) => plot.layout[name.replace(/^[xy]/, "$&axis")];

  // As many digits as a pixel can show, so that addresses stay short.
  function valueAt(axis, share) {
    const [low, high] = axis.range;
    const place = low + share * (high - low);
    const value = axis.type === "log" ? 10 ** Math.max(place, -300) : place;
    const pixel = (Math.abs(high - low) / 1000) * (axis.type === "log" ? value * Math.LN10 : 1);
    const digits = Math.ceil(Math.log10(Math.abs(value) / pixel));
    return digits < 1 ? 0 : Number(value.toPrecision(Math.min(Math.max(digits, axis.type === "log" ? 3 : 1), 15)));
  }

  function zoomed(plot, change) {
    const figure = figures.get(plot);
    const eye = change["scene.camera"]?.eye;
    if (eye) return refugia.live.edit([["eye", "", [eye.x, eye.y, eye.z].map((x) => x.toFixed(2)).join()]], "eye");
    const edits = [];
    const axes = Object.keys(change).map((key) => key.match(/^([xy])axis(\d*)\.range/)?.slice(1).join(""));
    for (const name of new Set(axes.filter(Boolean))) {
      const ends = [0, 1].map((share) => valueAt(axisOf(plot, name), share)).join(":");
      if (figure.names?.[name]) edits.push(["zoom", figure.names[name], ends]);
      else if (figure.ranges) edits.push(["range", figure.ranges[name], ends]);
      else if (figure.varies && name === "x") edits.push(["span", "", ends]);
    }
    if (edits.length) refugia.live.edit(edits);
  }

  function clicked({ plot, x, y, area }) {
    const figure = figures.get(plot);
    const [across, up] = [(x - area.left) / area.width, (area.bottom - y) / area.height];
    if (figure?.opens) {
      const [low, high] = plot.layout.xaxis.range;
      const gap = ([value]) => Math.abs((value - low) / (high - low) - across) * area.width;
      const mark = figure.marks.filter((own) => gap(own) < NEAR_A_MARK).sort((a, b) => gap(a) - gap(b))[0];
      refugia.history.go(mark?.[1] ?? `${figure.opens}&set.${figure.varies}=${valueAt(plot.layout.xaxis, across)}`);
    } else if (figure?.names || figure?.ranges) {
      const [first, second] = [valueAt(plot.layout.xaxis, across), valueAt(plot.layout.yaxis, up)];
      if (figure.ranges) refugia.live.edit([["place", "", `${first},${second}`]]);
      else refugia.live.edit([["start", "", `${figure.names.x}=${first},${figure.names.y}=${second}`]]);
    }
  }

  // Plotly's own click event has stale coordinates just after a move, so the pointer is read directly.
  addEventListener("pointerdown", ({ target, button, clientX: x, clientY: y }) => {
    const area = button === 0 && target.closest?.(".nsewdrag");
    press = area ? { plot: target.closest(".plot"), x, y, area: area.getBoundingClientRect() } : null;
  }, true);

  addEventListener("pointerup", ({ clientX, clientY }) => {
    const click = press;
    press = null;
    if (!click || Math.hypot(clientX - click.x, clientY - click.y) > SLIP) return;
    if (pendingClick && Math.hypot(pendingClick.x - click.x, pendingClick.y - click.y) <= SLIP) {
      clearTimeout(pendingClick.timer);
      pendingClick = null;
      if (zooms(figures.get(click.plot) ?? {})) document.getElementById("unzoom").click();
      return;
    }
    pendingClick = click;
    click.timer = setTimeout(() => {
      if (pendingClick === click) pendingClick = null;
      clicked(click);
    }, DOUBLE_CLICK);
  }, true);

  const resizing = new ResizeObserver((entries) => {
    if (entries.some(({ target }) => target.size !== sizeOf(target))) refugia.live.refresh();
  });

  async function draw(id, figure) {
    const plot = document.getElementById(id);
    if (!plot) return;
    const isNew = !figures.has(plot);
    figures.set(plot, figure);
    plot.size = sizeOf(plot);
    // A new revision makes Plotly draw even a figure that it drew before, whose curves may have been moved since.
    const layout = { ...figure.layout, width: plot.clientWidth, height: plot.clientHeight, datarevision: ++revision };
    // On a phone a swipe must scroll the page. Elsewhere the chosen tool stays chosen.
    if (!layout.scene) layout.dragmode = plot.layout?.dragmode ?? (touchOnly() || figure.fixed ? false : "zoom");
    // With no hover, the buttons are always shown, and need a strip of their own.
    if (touchOnly() && zooms(figure)) layout.margin = { ...layout.margin, t: 30 };
    await Plotly.react(plot, figure.data, layout, {
      displaylogo: false,
      displayModeBar: zooms(figure) ? "hover" : false,
      modeBarButtons: BUTTONS,
      doubleClick: false,
      showTips: false,
      showAxisRangeEntryBoxes: false,
      scrollZoom: false,
    });
    if (isNew && figures.has(plot)) {
      plot.on("plotly_relayout", (change) => zoomed(plot, change));
      resizing.observe(plot);
    }
  }

  refugia.plots = {
    valueAt,

    // Plotly is large, and the gallery does without it.
    ready() {
      return (loading ??= new Promise((onload) => {
        document.head.append(Object.assign(document.createElement("script"), { src: "/vendor/plotly.min.js", onload }));
      }));
    },

    sizes() {
      const shape = (plot) => [plot.clientWidth, plot.clientHeight];
      return Object.fromEntries([...document.querySelectorAll(".plot")].map((plot) => [plot.id, shape(plot)]));
    },

    // Like `draw`, but the quickest way, and true if Plotly has yet to see the figure.
    async hurry(id, figure) {
      const plot = document.getElementById(id);
      const moved = figures.has(plot) && refugia.reshape(plot, figures.get(plot), figure);
      if (!moved) await draw(id, figure);
      return moved;
    },

    draw: (entries) => Promise.all(entries.map(([id, figure]) => draw(id, figure))),

    clear() {
      resizing.disconnect();
      for (const plot of figures.keys()) Plotly.purge(plot);
      figures.clear();
    },
  };
})((window.refugia ??= {}));
