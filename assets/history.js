// A drag rewrites the address without Dash's router, which would lay the page out again. This keeps the two in step.
(function (refugia) {
  // Safari allows about three changes of address a second, so a drag writes its address when it pauses.
  const PAUSE = 120;
  const GESTURE_ENDS = 1000;

  let visits = 0;
  let unwritten = null;
  let timer = null;
  let last = { gesture: null, time: 0 };

  // A typed model's text is in the fragment.
  const query = () => location.search + location.hash;

  function flush() {
    clearTimeout(timer);
    if (unwritten && unwritten.query !== query()) {
      history[unwritten.push ? "pushState" : "replaceState"](null, "", location.pathname + unwritten.query);
    }
    unwritten = null;
  }

  // Wakes the router, even at the address that it saw last. A page that is `staying` is not laid out again.
  function visit(staying) {
    unwritten = last.gesture = null;
    if (!staying) refugia.live.stop();
    dash_clientside.set_props("visit", { data: { count: ++visits, staying: staying ? location.href : null } });
  }

  // Has Dash read the address, and lay out its page.
  function load() {
    flush();
    dispatchEvent(new PopStateEvent("popstate"));
  }

  refugia.history = {
    load,
    query,
    visits: () => visits,

    // One gesture, such as a drag, is one step of Back. With no gesture, the address is only tidied.
    record(query, gesture) {
      const continues = !gesture || (gesture === last.gesture && performance.now() - last.time < GESTURE_ENDS);
      if (!continues) flush();
      unwritten = { query, push: !continues || Boolean(unwritten?.push) };
      if (gesture) last = { gesture, time: performance.now() };
      clearTimeout(timer);
      if (gesture?.startsWith("slider")) timer = setTimeout(flush, PAUSE);
      else flush();
    },

    go(link) {
      flush();
      history.pushState(null, "", link);
      scrollTo(0, 0);
      load();
    },
  };

  addEventListener("popstate", ({ isTrusted }) => visit(isTrusted && refugia.live.revisit()));

  // A dcc.Link has changed the address by the time its click arrives here. A link that a frame wrote has not.
  document.addEventListener("click", ({ target }) => target.closest("a") && flush(), true);
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='/']:not([download], [target])");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    if (event.defaultPrevented) return visit(false);
    event.preventDefault();
    refugia.history.go(link.getAttribute("href"));
  });

  // The server also answers without its prefix, but the router does not.
  const { root } = document.documentElement.dataset;
  if (!location.pathname.startsWith(root)) history.replaceState(null, "", root + location.pathname + query());
})(window.refugia);
