// The address bar and the choice of page.
(function (refugia) {
  // Safari allows about three changes of address a second, so a drag writes its address when it pauses.
  const PAUSE = 120;
  const GESTURE_ENDS = 1000;

  let visit = 0;
  let loading = null;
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

  const component = (type, props) => ({ namespace: "dash_html_components", type, props });

  async function load() {
    refugia.live.stop();
    loading?.abort();
    const [{ signal }, id] = [(loading = new AbortController()), `visit-${++visit}`];
    const link = location.pathname.slice(location.pathname.startsWith(refugia.server.root) ? refugia.server.root.length : 0) + query();
    const { content, facts, error } = await refugia.server.ask("page", JSON.stringify({ query: link }), signal);
    if (signal.aborted) return;
    const children = error ? component("P", { children: error, className: "gallery", role: "alert" }) : content;
    // A new key makes React discard the last page's plots, which it does not know it holds.
    dash_clientside.set_props("page", { children: component("Div", { children, id, key: id }) });
    document.body.dataset.view = facts?.view ?? "";
    while (!document.getElementById(id) && !signal.aborted) await new Promise((resolve) => setTimeout(resolve, 10));
    if (!signal.aborted && facts) arrive(facts);
  }

  function arrive(page) {
    document.title = `${page.title} · Refugia`;
    for (const link of document.querySelectorAll(".masthead nav a")) {
      link.ariaCurrent = link.pathname === location.pathname ? "page" : null;
    }
    // The link that was followed is gone, and with it the keyboard's place.
    if (visit > 1 && document.activeElement === document.body) document.getElementById("page").focus({ preventScroll: true });
    if (page.live) refugia.live.start(page);
  }

  refugia.history = {
    load,
    query,
    flush,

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
      last.gesture = null;
      history.pushState(null, "", link);
      scrollTo(0, 0);
      load();
    },
  };

  addEventListener("popstate", () => {
    clearTimeout(timer);
    unwritten = last.gesture = null;
    if (!refugia.live.revisit()) load();
  });

  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='/']:not([download], [target])");
    if (link && !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey)) {
      event.preventDefault();
      refugia.history.go(link.getAttribute("href"));
    }
  });

  window.dash_clientside ??= {};
  dash_clientside.refugia = { begin: () => void load() };
})((window.refugia ??= {}));
