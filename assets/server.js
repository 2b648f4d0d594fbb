// Asking the server. Every request is a pure question, so one that is turned away or cut off is simply sent again.
(function (refugia) {
  const BUSY = "The server is busy. Trying again…";
  const LOST = "The connection to the server was lost. Trying again…";
  const UNREACHABLE = "The server does not answer. Try again in a moment.";
  const FAILED = "The server could not compute this. Try other values, or reset.";
  // In seconds. Together they outlast a restart.
  const PAUSES = [0.2, 0.5, 1, 2, 3, 4, 5, 5, 5, 5];

  // The path under which Refugia is served.
  const root = document.documentElement.dataset.root;
  // It tells apart the visitors at one address, for their fair share, and is kept nowhere.
  const headers = { "X-Refugia-Visitor": crypto.getRandomValues(new Uint32Array(2)).join("-") };
  const troubles = new Map();
  const plainFetch = window.fetch;

  function tell(who, trouble) {
    if (trouble) troubles.set(who, trouble);
    else if (!troubles.delete(who)) return;
    const banner = document.getElementById("connection");
    if (banner) banner.textContent = [...troubles.values()].at(-1) ?? "";
  }

  // `attempt` gives a result, or `{ wait }` from a busy server, or nothing if the connection was lost.
  async function persist(attempt, signal) {
    const who = {};
    try {
      for (let losses = 0; losses <= PAUSES.length; ) {
        const outcome = await attempt(() => tell(who, null));
        if (signal?.aborted) break;
        if (outcome && !outcome.wait) return outcome;
        tell(who, outcome ? BUSY : LOST);
        // At random, so that a whole room does not come back at once.
        const seconds = (outcome?.wait ?? PAUSES[losses++] ?? 0) * (1 + Math.random() / 2);
        await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
      }
      return { error: UNREACHABLE };
    } finally {
      tell(who, null);
    }
  }

  // `read` makes the result out of a response that succeeded. It gives nothing if that ends too soon.
  function post(url, options, read) {
    const { signal } = options;
    return persist(async (connected) => {
      try {
        const response = await plainFetch(url, { ...options, method: "POST", headers: { ...options.headers, ...headers } });
        if (response.status === 503) return { wait: Number(response.headers.get("Retry-After")) || 2 };
        if (response.status === 502 || response.status === 504) return null;
        connected();
        return await (response.ok ? read(response) : response.json().catch(() => ({ error: FAILED })));
      } catch (error) {
        if (signal?.aborted || error instanceof TypeError || error instanceof SyntaxError) return null;
        throw error;
      }
    }, signal);
  }

  const request = (route, body, read, signal) => post(`${root}/${route}`, { body, signal }, read);

  // Dash neither tries a callback again nor says that it failed, and has no hook for that.
  window.fetch = async (url, options) => {
    if (!String(url).includes("/_dash-update-component")) return plainFetch(url, options);
    tell("callback", null);
    const { response, error } = await post(url, options, (response) => response.clone().blob().then(() => ({ response })));
    tell("callback", error);
    // To Dash, 204 means that nothing changes.
    return response ?? new Response(null, { status: 204 });
  };

  refugia.server = {
    request,

    // The answer's JSON, which has `error` if anything went wrong.
    ask: (route, body, signal) => request(route, body, (response) => response.json(), signal),

    script: (route) =>
      persist(() => new Promise((resolve) => {
        document.head.append(refugia.panel.element("script", { src: `${root}/${route}`, onload: () => resolve({}), onerror: () => resolve(null) }));
      })),
  };
})(window.refugia);
