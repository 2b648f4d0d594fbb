// On a small screen a slider may lie far from its plot. While it is held, the plot floats into view beside it.
(function () {
  const GAP = 8;
  const SLIDER_ROOM = 70;
  let peeking = null;

  function release() {
    peeking?.classList.remove("peeking");
    peeking?.style.removeProperty("transform");
    peeking = null;
  }

  // At the first move, since a touch on a slider may be the start of a scroll.
  function peek({ target }) {
    const plot = document.querySelector(".picture :is(.stage, .plot)");
    if (!plot || peeking) return;
    const [box, slider] = [plot.getBoundingClientRect(), target.getBoundingClientRect()];
    if (Math.min(box.bottom, innerHeight) - Math.max(box.top, 0) > 0.7 * Math.min(box.height, innerHeight)) return;
    const [above, below] = [slider.top - SLIDER_ROOM - GAP, innerHeight - slider.bottom - 3 * GAP];
    const scale = Math.min(Math.max(above, below) / box.height, 1);
    const top = above > below ? GAP : innerHeight - GAP - scale * box.height;
    (peeking = plot).classList.add("peeking");
    plot.style.transform = `translateY(${top - box.top}px) scale(${scale})`;
  }

  addEventListener("pointerdown", ({ target }) => {
    if (!target.matches?.(".controls .slider input")) return;
    const held = new AbortController();
    target.addEventListener("input", peek, { signal: held.signal });
    held.signal.onabort = release;
    for (const type of ["mouseup", "touchend", "touchcancel"]) addEventListener(type, () => held.abort(), { signal: held.signal });
  });
})();
