// Edits go to the server, and frames come back. One request is in flight, and the latest edits go next: an ordinary
// callback would drop every answer that a newer input overtakes, and so draw nothing during a drag.
(function (refugia) {
  // During a drag the main plot is drawn for every frame, and the rest of the page at a pause, or now and then: so
  // many milliseconds apart, and within this share of the time.
  const [SECONDARY_INTERVAL, SECONDARY_SHARE] = [300, 0.1];
  const PAUSE = 80;
  const NOTICEABLE = 200;

  // Replaced whole when the page changes, so that a late answer can tell it is not wanted.
  let session = null;

  const isDark = () => document.documentElement.dataset.theme === "dark";
  const bodyOf = (query, edits, dragging = false) => JSON.stringify({ query, edits, dragging, dark: isDark(), sizes: refugia.plots.sizes() });
  const startJobs = (own, frame, dragging) => refugia.jobs.start(frame.jobs, own.route, bodyOf(frame.query, [], dragging), dragging);

  async function send() {
    const own = session;
    if (!own || own.busy || !own.wanted || refugia.jobs.awaited()) return;
    const { edits, gesture } = own;
    const glance = edits.length ? null : own.glance;
    Object.assign(own, { busy: true, wanted: false, edits: [], gesture: null, dark: isDark() });
    document.body.dataset.busy = "true";
    const slow = setTimeout(() => own === session && document.body.classList.add("waiting"), NOTICEABLE);
    const body = bodyOf(own.query, glance ? [glance] : edits);
    const frame = Object.assign(...(await Promise.all([refugia.server.ask(own.route, body, own.ending.signal), refugia.plots.ready()])));
    clearTimeout(slow);
    if (own === session && !frame.error) await refugia.editor.receive(frame, edits, !own.frame);
    if (own !== session) return;
    own.busy = false;
    document.body.classList.remove("waiting");
    if (frame.identity && String(frame.identity) !== String(own.page.identity)) {
      if (edits.length) refugia.history.record(frame.query, gesture);
      return refugia.history.load();
    }
    // A damaged address stays as it came, to be mended, until the first edit.
    if (!frame.error && !glance && (edits.length || !frame.problems.length)) {
      own.query = frame.query;
      refugia.history.record(frame.query, gesture);
    }
    const dragged = Boolean(glance || gesture?.startsWith("slider"));
    if (!frame.error) refugia.jobs.outdate(frame.jobs, dragged);
    if (!frame.error && dragged) startJobs(own, frame, true);
    // The server works on the next frame while this one is drawn.
    send();
    if (frame.error || !glance) refugia.panel.showProblems(frame.error ? [`${frame.error}${own.frame ? " The last picture stays." : ""}`] : frame.problems);
    if (frame.error) own.shown = own.frame;
    else await show(own, (own.frame = frame), dragged, Boolean(glance));
    if (frame.error && own.frame && !own.busy) refugia.panel.showControls(own.frame);
    noteRest();
  }

  async function show(own, frame, dragged, glancing) {
    const figures = Object.entries(frame.figures);
    const [leading, others] = [figures.slice(0, frame.leading), figures.slice(frame.leading)];
    document.body.dataset.view = frame.view;
    const overtaken = () => own !== session || own.busy || own.wanted || own.frame !== frame;
    refugia.cursor.place(frame.marks);
    refugia.panel.dim(frame.stale);
    let owed = true;
    if (dragged) {
      owed = (await Promise.all(leading.map((entry) => refugia.plots.hurry(...entry)))).includes(true);
      const began = performance.now();
      if (own === session && began > own.secondaryDue) {
        await present(frame, others, refugia.plots.hurry);
        own.secondaryDue = began + Math.max(SECONDARY_INTERVAL, (performance.now() - began) / SECONDARY_SHARE);
      }
      await new Promise((resolve) => setTimeout(resolve, PAUSE));
      if (overtaken()) return;
      refugia.jobs.outdate(frame.jobs, false);
    }
    if (!overtaken() && !glancing) refugia.panel.showControls(frame);
    await present(frame, owed ? figures : others);
    if (overtaken()) return;
    own.shown = frame;
    startJobs(own, frame, false);
  }

  async function present(frame, figures = Object.entries(frame.figures), draw = refugia.plots.draw) {
    refugia.panel.showText(frame);
    await Promise.all(figures.map((entry) => draw(...entry)));
    refugia.cursor.place();
    refugia.play.follow();
  }

  function noteRest() {
    if (session && !session.busy && !session.wanted && session.shown === session.frame) document.body.dataset.busy = refugia.jobs.busy() || refugia.editor.waiting();
  }

  function refresh() {
    if (session) session.wanted = true;
    send();
  }

  refugia.live = {
    noteRest,
    present,
    refresh,
    send,

    // The page that is live, and its address as the server last wrote it.
    place: () => session && { page: session.page.live, query: session.query, model: session.page.model },

    start(page, query = page.query) {
      refugia.panel.mount();
      session?.ending.abort();
      session = { page, route: `live/${page.live}`, path: location.pathname, query, edits: [], secondaryDue: 0, ending: new AbortController() };
      refresh();
    },

    stop() {
      session?.ending.abort();
      session = null;
      refugia.play.stop();
      delete document.body.dataset.busy;
      document.body.classList.remove("waiting");
      refugia.jobs.outdate({}, false);
      refugia.plots.clear();
      refugia.panel.clear();
    },

    // Back or Forward within one page needs a new frame, not a new page.
    revisit() {
      if (session?.path !== location.pathname) return false;
      refugia.live.start(session.page, refugia.history.query());
      return true;
    },

    // Each edit is [action, name, text]. Edits of one gesture share a step in the history.
    edit(edits, gesture = `once ${performance.now()}`) {
      if (!session) return;
      if (gesture && session.gesture === gesture) session.edits.length -= edits.length;
      session.edits.push(...edits);
      Object.assign(session, { gesture, glance: null });
      refresh();
    },

    // Show what an edit would do, without making it. With none, show the address again.
    glance(edit) {
      if (!session || String(session.glance ?? null) === String(edit)) return;
      session.glance = edit;
      refresh();
    },
  };

  new MutationObserver(() => {
    if (session && session.dark !== isDark()) refresh();
  }).observe(document.documentElement, { attributeFilter: ["data-theme"] });
})((window.refugia ??= {}));
