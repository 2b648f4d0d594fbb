// Edits go to the server, and frames come back. One request is in flight, and the latest edits go next: an ordinary
// callback would drop every answer that a newer input overtakes, and so draw nothing during a drag.
(function (refugia) {
  const UNREACHABLE = "The server does not answer, so this is the last picture it sent. Try again in a moment.";
  const FAILED = "The server could not compute this, so the last picture stays. Try other values, or reset.";

  // During a drag the main plot is drawn for every frame, and the rest of the page this often, or at a pause.
  const SECONDARY_INTERVAL = 200;
  const PAUSE = 80;
  const NOTICEABLE = 200;

  // Replaced whole when the page changes, so that a late answer can tell it is not wanted.
  let session = null;

  function isDark() {
    return document.documentElement.dataset.theme === "dark";
  }

  async function request(own, edits) {
    const body = JSON.stringify({ query: own.query, edits, dark: own.dark, sizes: refugia.plots.sizes() });
    let response;
    try {
      response = await fetch(`/live/${own.page.live}`, { method: "POST", body });
    } catch {
      return { error: UNREACHABLE };
    }
    return response.json().catch(() => ({ error: FAILED }));
  }

  async function send() {
    const own = session;
    if (!own || own.busy || !own.wanted) return;
    const { edits, gesture } = own;
    Object.assign(own, { busy: true, wanted: false, edits: [], gesture: null, dark: isDark() });
    document.body.dataset.busy = "true";
    const slow = setTimeout(() => own === session && document.body.classList.add("waiting"), NOTICEABLE);
    const [frame] = await Promise.all([request(own, edits), refugia.plots.ready()]);
    clearTimeout(slow);
    if (own !== session) return;
    own.busy = false;
    document.body.classList.remove("waiting");
    if (frame.model && frame.model !== own.page.model) return refugia.history.load();
    // A damaged address stays as it came, to be mended, until the first edit.
    if (!frame.error && (edits.length || !frame.problems.length)) {
      own.query = frame.query;
      refugia.history.record(frame.query, gesture);
    }
    // The server works on the next frame while this one is drawn.
    send();
    refugia.panel.showProblems(frame.error ? [frame.error] : frame.problems);
    if (!frame.error) own.frame = frame;
    if (own.frame) await show(own, own.frame, Boolean(gesture?.startsWith("slider")));
    if (own === session && !own.busy && own.shown === own.frame) document.body.dataset.busy = "false";
  }

  async function show(own, frame, dragged) {
    const [main, ...others] = Object.entries(frame.figures);
    const overtaken = () => own !== session || own.busy || own.frame !== frame;
    let owed = true;
    if (dragged) {
      owed = await refugia.plots.hurry(...main);
      if (own === session && performance.now() - own.completed > SECONDARY_INTERVAL) await complete(own, frame, others);
      await new Promise((resolve) => setTimeout(resolve, PAUSE));
      if (overtaken()) return;
    }
    if (!overtaken()) refugia.panel.showControls(frame);
    await complete(own, frame, owed ? [main, ...others] : others);
    if (!overtaken()) own.shown = frame;
  }

  async function complete(own, frame, figures) {
    refugia.panel.showText(frame);
    await refugia.plots.draw(figures);
    own.completed = performance.now();
  }

  function refresh() {
    if (session) session.wanted = true;
    send();
  }

  refugia.live = {
    refresh,

    start(page) {
      refugia.panel.mount();
      session = { page, path: location.pathname, query: location.search, edits: [], completed: 0 };
      refresh();
    },

    stop() {
      session = null;
      delete document.body.dataset.busy;
      document.body.classList.remove("waiting");
      refugia.plots.clear();
      refugia.panel.clear();
    },

    // Back or Forward within one page needs a new frame, not a new page.
    revisit() {
      if (session?.path !== location.pathname) return false;
      refugia.live.start(session.page);
      return true;
    },

    // Each edit is [action, name, text]. Edits of one gesture share a step in the history.
    edit(edits, gesture = `once ${performance.now()}`) {
      if (!session) return;
      if (session.gesture === gesture) session.edits.length -= edits.length;
      session.edits.push(...edits);
      session.gesture = gesture;
      refresh();
    },
  };

  new MutationObserver(() => {
    if (session && session.dark !== isDark()) refresh();
  }).observe(document.documentElement, { attributeFilter: ["data-theme"] });
})((window.refugia ??= {}));
