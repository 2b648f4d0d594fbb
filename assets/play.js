// Play and pause: a point that travels along the last orbit, and a slider that sweeps by itself.
(function (refugia) {
  // In milliseconds: for the whole orbit, and for a slider's whole range.
  const ORBIT = 20000;
  const SWEEP = 12000;

  const byId = (id) => document.getElementById(id);
  const orbit = { playing: false, share: 0, figure: null };
  let sweep = null;
  let last = null;

  // The time series holds the orbit with its times.
  function orbitNow() {
    const figure = refugia.plots.figureOf(byId("series"));
    if (figure !== orbit.figure) {
      const { unpack } = refugia.plots;
      Object.assign(orbit, { figure, times: figure && unpack(figure.data[0].x), columns: figure?.data.map(({ y }) => unpack(y)) });
    }
    const { times, columns, share } = orbit;
    if (!(times?.length > 1)) return null;
    const time = share * times.at(-1);
    const next = Math.max(times.findIndex((moment) => moment >= time), 1);
    const weight = (time - times[next - 1]) / (times[next] - times[next - 1] || 1);
    const between = (column, i) => {
      const [a, b] = [column[next - 1], column[next]];
      return figure.layout[i ? `yaxis${i + 1}` : "yaxis"].type === "log" ? a * (b / a) ** weight : a + weight * (b - a);
    };
    return { time, state: columns.map(between) };
  }

  function showDot(plot, index, x, y, axis = plot.layout.yaxis) {
    const { areaOf, shareOf } = refugia.plots;
    const dot = plot.querySelectorAll(".traveller")[index] ?? plot.appendChild(refugia.panel.element("i", { className: "traveller" }));
    const [area, [bottom, top]] = [areaOf(plot), axis.domain ?? [0, 1]];
    const [across, up] = [shareOf(x, plot.layout.xaxis), shareOf(y, axis)];
    dot.style.display = Math.max(Math.abs(across - 0.5), Math.abs(up - 0.5)) <= 0.501 ? "block" : "none";
    dot.style.translate = `${area.left + across * area.width}px ${area.top + (1 - bottom - up * (top - bottom)) * area.height}px`;
  }

  function showOrbit() {
    const now = orbitNow();
    if (!now) return document.querySelectorAll(".traveller").forEach((dot) => dot.remove());
    for (const plot of document.querySelectorAll(".plot")) {
      const pair = refugia.plots.figureOf(plot)?.pair;
      if (pair) showDot(plot, 0, now.state[pair[0]], now.state[pair[1]]);
    }
    const series = byId("series");
    now.state.forEach((value, i) => showDot(series, i, now.time, value, series.layout[i ? `yaxis${i + 1}` : "yaxis"]));
  }

  function moveSlider(elapsed) {
    const { input } = sweep;
    sweep.phase = (sweep.phase + elapsed / SWEEP) % 2;
    const before = input.value;
    input.value = Number(input.min) + (1 - Math.abs(1 - sweep.phase)) * (input.max - input.min);
    if (input.value !== before) input.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function tick(now) {
    if (!orbit.playing && !sweep) return (last = null);
    // A tab that was hidden carries on where it left off.
    const elapsed = Math.min(Math.max(now - last, 0), 100);
    last = now;
    if (orbit.playing) {
      orbit.share = (orbit.share + elapsed / ORBIT) % 1;
      showOrbit();
    }
    if (sweep) moveSlider(elapsed);
    requestAnimationFrame(tick);
  }

  function run() {
    if (last === null) requestAnimationFrame(tick);
    last = performance.now();
  }

  function setSweep(button) {
    if (sweep) sweep.button.ariaPressed = "false";
    const input = button && byId(button.dataset.sweep).firstElementChild;
    sweep = button && { button, input, phase: (input.value - input.min) / (input.max - input.min) };
    if (!sweep) return;
    button.ariaPressed = "true";
    run();
  }

  refugia.play = {
    // A paused point stays on its orbit when that is drawn again.
    follow: () => orbit.share > 0 && byId("series") && showOrbit(),

    stop() {
      Object.assign(orbit, { playing: false, share: 0 });
      setSweep(null);
    },
  };

  document.addEventListener("click", ({ target }) => {
    if (target.dataset.sweep) setSweep(sweep?.button === target ? null : target);
    if (target.id !== "play") return;
    orbit.playing = !orbit.playing;
    target.textContent = orbit.playing ? "Pause" : "Play";
    target.classList.toggle("playing", orbit.playing);
    run();
  });

  // Taking hold of the slider, or Escape, ends a sweep.
  document.addEventListener("pointerdown", ({ target }) => target === sweep?.input && setSweep(null));
  document.addEventListener("keydown", ({ target, key }) => (key === "Escape" || target === sweep?.input) && setSweep(null));
})(window.refugia);
