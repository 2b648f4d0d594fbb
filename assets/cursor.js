// What marks the portrait's parameters: a line on the diagram, and a dot on the map.
(function (refugia) {
  const byId = (id) => document.getElementById(id);
  let values = null;

  function valuesAt(plotId, { clientX, clientY }) {
    const { layout } = byId(plotId);
    const area = byId(plotId).querySelector(".nsewdrag").getBoundingClientRect();
    const shares = [(clientX - area.left) / area.width, (area.bottom - clientY) / area.height];
    return shares.map((share, i) => refugia.plots.valueAt(i ? layout.yaxis : layout.xaxis, Math.min(Math.max(share, 0), 1)));
  }

  refugia.cursor = {
    place(at = values) {
      values = at;
      const mark = byId("cursor") ?? byId("marker");
      if (!mark || !values) return;
      const { xaxis, yaxis, margin, width, height, scene } = mark.previousElementSibling.layout ?? {};
      const shareOf = (value, { range: [low, high] }) => (value - low) / (high - low);
      const shares = xaxis && !scene ? values.map((value, i) => shareOf(value, i ? yaxis : xaxis)) : [-1];
      mark.style.display = shares.every((share) => Math.abs(share - 0.5) <= 0.501) ? "block" : "none";
      if (!margin) return;
      const left = margin.l + shares[0] * (width - margin.l - margin.r);
      const top = height - margin.b - (shares[1] ?? 1) * (height - margin.t - margin.b);
      mark.style.inset = `${top}px auto ${shares.length > 1 ? "auto" : `${margin.b}px`} ${left}px`;
    },
  };

  addEventListener("pointerdown", ({ target, pointerId }) => target.id === "marker" && target.setPointerCapture(pointerId));

  addEventListener("pointermove", (event) => {
    const { target, pointerId, pointerType, buttons } = event;
    if (target.id === "marker" && target.hasPointerCapture(pointerId)) {
      refugia.live.edit([["place", "", valuesAt("map", event).join()]], "slider marker");
    } else if (pointerType === "mouse" && !buttons) {
      // A pointer over the diagram borrows the cursor for a look.
      const over = target.closest?.("#diagram .nsewdrag");
      refugia.live.glance(over ? ["varied-set", "", String(valuesAt("diagram", event)[0])] : null);
    }
  });
})((window.refugia ??= {}));
