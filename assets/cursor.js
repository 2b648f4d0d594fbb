// What marks the portrait's parameters: lines on a diagram, and a dot on the map.
(function (refugia) {
  const byId = (id) => document.getElementById(id);
  let marks = {};

  function valuesAt(plot, event) {
    const { sharesAt, valueAt } = refugia.plots;
    return sharesAt(plot, event).map((share, i) => valueAt(plot.layout[i ? "yaxis" : "xaxis"], Math.min(Math.max(share, 0), 1)));
  }

  function place(mark, values) {
    const plot = mark.parentElement.firstElementChild;
    const { xaxis, yaxis, scene } = plot.layout ?? {};
    const shares = xaxis && !scene ? values.map((value, i) => refugia.plots.shareOf(value, i ? yaxis : xaxis)) : [-1];
    const inside = shares.every((share) => Math.abs(share - 0.5) <= 0.501);
    mark.style.display = inside ? "block" : "none";
    if (!inside) return;
    const { left, top, width, height } = refugia.plots.areaOf(plot);
    mark.style.left = `${left + shares[0] * width}px`;
    mark.style.top = `${top + (1 - (shares[1] ?? 1)) * height}px`;
    if (shares.length === 1) mark.style.height = `${height}px`;
  }

  refugia.cursor = {
    place(at = marks) {
      marks = at;
      for (const [id, values] of Object.entries(marks)) if (byId(id)) place(byId(id), values);
    },
  };

  addEventListener("pointerdown", ({ target, pointerId }) => target.id === "marker" && target.setPointerCapture(pointerId));

  addEventListener("pointermove", (event) => {
    const { target, pointerId, pointerType, buttons } = event;
    if (target.id === "marker" && target.hasPointerCapture(pointerId)) {
      refugia.live.edit([["place", "", valuesAt(byId("map"), event).join()]], "slider marker");
    } else if (pointerType === "mouse" && !buttons) {
      // A pointer over the diagram borrows the cursor for a look.
      const over = target.closest?.("#diagram .nsewdrag");
      refugia.live.glance(over ? ["varied-set", "", String(valuesAt(byId("diagram"), event)[0])] : null);
    }
  });
})(window.refugia);
