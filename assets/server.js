// Asking the server.
(function (refugia) {
  const UNREACHABLE = "The server does not answer. Try again in a moment.";
  const FAILED = "The server could not compute this. Try other values, or reset.";

  refugia.server = {
    // The answer's JSON, which has `error` if anything went wrong.
    async ask(route, body) {
      let response;
      try {
        response = await fetch(`/${route}`, { method: "POST", body });
      } catch {
        return { error: UNREACHABLE };
      }
      return response.json().catch(() => ({ error: FAILED }));
    },
  };
})((window.refugia ??= {}));
