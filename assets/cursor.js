// The line on the diagram that marks the portrait's value. A pointer over the diagram borrows it for a look.
(function (refugia) {
  let value = null;

  refugia.cursor = {
    place(at = value) {
      value = at;
      const [line, plot] = ["cursor", "diagram"].map((id) => document.getElementById(id));
      if (!line) return;
      const { xaxis, margin, width } = plot.layout ?? {};
      const share = xaxis && !plot.layout.scene ? (value - xaxis.range[0]) / (xaxis.range[1] - xaxis.range[0]) : -1;
      line.style.display = share >= 0 && share <= 1 ? "block" : "none";
      if (margin) line.style.inset = `${margin.t}px auto ${margin.b}px ${margin.l + share * (width - margin.l - margin.r)}px`;
    },
  };

  addEventListener("pointermove", ({ target, pointerType, buttons, clientX }) => {
    if (pointerType !== "mouse" || buttons) return;
    const area = target.closest?.("#diagram .nsewdrag")?.getBoundingClientRect();
    const axis = area && document.getElementById("diagram").layout.xaxis;
    refugia.live.glance(area ? ["varied-set", "", String(refugia.plots.valueAt(axis, (clientX - area.left) / area.width))] : null);
  });
})((window.refugia ??= {}));
