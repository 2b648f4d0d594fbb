// Edits go to the server, and frames come back. One request is in flight, and the latest edits go next: an ordinary
// callback would drop every answer that a newer input overtakes, and so draw nothing during a drag.
(function (refugia) {
  const UNREACHABLE = "The server does not answer, so this is the last picture it sent. Try again in a moment.";
  const FAILED = "The server could not compute this, so the last picture stays. Try other values, or reset.";

  // Replaced whole when the page changes, so that a late answer can tell it is not wanted.
  let session = null;

  function isDark() {
    return document.documentElement.dataset.mantineColorScheme === "dark";
  }

  async function request(own, edits) {
    const body = JSON.stringify({ query: own.query, edits, dark: own.dark, aspects: refugia.plots.aspects() });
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
    const [frame] = await Promise.all([request(own, edits), refugia.plots.ready()]);
    if (own !== session) return;
    own.busy = false;
    if (frame.model && frame.model !== own.page.model) return refugia.history.load();
    // A damaged address stays as it came, to be mended, until the first edit.
    if (!frame.error && (edits.length || !frame.problems.length)) {
      own.query = frame.query;
      refugia.history.record(frame.query, gesture);
    }
    // The server works on the next frame while this one is drawn.
    const latest = !own.wanted;
    send();
    if (frame.error) {
      refugia.panel.showProblems([frame.error]);
      if (latest && own.frame) refugia.panel.showControls(own.frame);
    } else {
      own.frame = frame;
      if (latest) refugia.panel.showControls(frame);
      await refugia.plots.show(frame, latest);
    }
    if (own === session && !own.busy) document.body.dataset.busy = "false";
  }

  function refresh() {
    if (session) session.wanted = true;
    send();
  }

  refugia.live = {
    refresh,

    start(page) {
      session = { page, path: location.pathname, query: location.search, edits: [] };
      refresh();
    },

    stop() {
      session = null;
      delete document.body.dataset.busy;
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
  }).observe(document.documentElement, { attributeFilter: ["data-mantine-color-scheme"] });
})((window.refugia ??= {}));
