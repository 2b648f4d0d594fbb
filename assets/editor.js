// The editor's text box: sending its text, marking a fault, and keeping a faulty draft through a reload.
(function (refugia) {
  const PAUSE = 250;
  const byId = (id) => document.getElementById(id);

  // The model that the picture is of, and the text that a file or the builder replaced.
  let good = null;
  let earlier = null;
  let timer = null;

  // A browser may deny storage, as inside a course's frame.
  function stored(act) {
    try {
      return act(sessionStorage);
    } catch {
      return null;
    }
  }

  function keepDraft() {
    const text = byId("model-text").value;
    stored((s) => (text === good.text ? s.removeItem(`draft ${good.key}`) : s.setItem(`draft ${good.key}`, text)));
  }

  // Under the text box lies a copy of its text, which carries the line numbers and the mark.
  function mirror(fault) {
    const { element } = refugia.panel;
    const line = (text, index) => {
      if (fault?.line !== index + 1) return element("div", {}, text || " ");
      const letters = [...text];
      const [before, rest] = [letters.slice(0, fault.column - 1).join(""), letters.slice(fault.column - 1).join("")];
      const [word] = rest.match(/^([\p{L}\p{N}_.]+|.)/u) ?? [" "];
      return element("div", { className: "faulty" }, before, element("mark", {}, word), rest.slice(word.length));
    };
    byId("mirror").replaceChildren(...byId("model-text").value.split("\n").map(line));
  }

  function showFault(fault) {
    const { element } = refugia.panel;
    const box = byId("model-text");
    box.ariaInvalid = String(Boolean(fault));
    mirror(fault);
    const jump = fault?.line ? [element("button", { className: "chip", id: "to-fault" }, "Go there")] : [];
    byId("fault").replaceChildren(...(fault ? [element("p", {}, fault.message), ...jump, element("span", { className: "hint" }, "The picture is of the last text that could be read.")] : []));
    if (!jump.length) return;
    jump[0].onclick = () => {
      const lines = box.value.split("\n").slice(0, fault.line);
      const at = [...lines.slice(0, -1), [...lines.at(-1)].slice(0, fault.column - 1).join("")].join("\n").length;
      box.focus({ preventScroll: true });
      box.setSelectionRange(at, at);
      document.querySelector("#mirror mark")?.scrollIntoView({ block: "nearest" });
    };
  }

  function send(gesture) {
    clearTimeout(timer);
    timer = null;
    if (byId("model-text")) refugia.live.edit([["text", "", byId("model-text").value]], gesture);
  }

  function replace(text) {
    const box = byId("model-text");
    [earlier, box.value] = [box.value, text];
    byId("put-back").classList.add("offered");
    mirror(null);
    keepDraft();
    send();
  }

  async function ask(route, body, use) {
    const status = byId("desk-status");
    const answer = await refugia.server.ask(`editor/${route}`, body);
    status.classList.toggle("alarm", Boolean(answer.error));
    status.textContent = answer.error ?? use(answer) ?? "";
  }

  const open = (file) => file && ask(`read?name=${encodeURIComponent(file.name)}`, file, ({ text }) => (replace(text), `Opened ${file.name}.`));

  function save(form) {
    const faulty = byId("model-text").ariaInvalid === "true";
    ask(`export/${form}`, JSON.stringify({ query: refugia.live.place().query }), ({ text, name, warnings }) => {
      const asTyped = faulty && form === "text";
      refugia.saving.download(name, new Blob([asTyped ? byId("model-text").value : text], { type: "text/plain" }));
      return [`Saved ${name}${faulty && !asTyped ? ", from the last text that could be read" : ""}.`, ...warnings].join(" ");
    });
  }

  async function showParts(parts) {
    const changed = Object.entries(parts).filter(([, part]) => !byId(part.props.id));
    if (!changed.length) return;
    const plots = changed.some(([holder]) => byId(holder).querySelector(".plot"));
    if (plots) refugia.plots.clear();
    refugia.play.stop();
    for (const [holder, children] of changed) dash_clientside.set_props(holder, { children });
    while (byId("sheet") && changed.some(([, part]) => !byId(part.props.id))) await new Promise((resolve) => setTimeout(resolve, 5));
    refugia.panel.clear();
    refugia.panel.mount();
    // The server did not know the new plots' sizes.
    if (plots) refugia.live.refresh();
  }

  refugia.editor = {
    // Whether some typing has yet to be sent.
    waiting: () => timer !== null,

    // Before a frame is shown. `opening` is true of a page's first, and of the first after Back or Forward.
    async receive({ source, fault }, edits, opening) {
      if (!source) return;
      if (!byId("model-text")) {
        const box = refugia.panel.element("textarea", { id: "model-text", autocapitalize: "off" });
        for (const pair of Object.entries(JSON.parse(byId("sheet").dataset.box))) box.setAttribute(...pair);
        byId("sheet").append(box);
      }
      const box = byId("model-text");
      const sent = edits.findLast(([action]) => action === "text")?.[2];
      if (sent !== undefined && good.key !== source.key) stored((s) => s.removeItem(`draft ${good.key}`));
      good = { key: source.key, text: source.text.replace(/\r\n?/g, "\n") };
      if (opening) {
        box.value = stored((s) => s.getItem(`draft ${good.key}`)) ?? good.text;
        showFault(null);
        if (box.value !== good.text) send(null);
      } else if (sent === box.value) showFault(fault);
      keepDraft();
      await showParts(source.parts);
    },
  };

  document.addEventListener("input", ({ target }) => {
    if (target.id !== "model-text") return;
    mirror(null);
    keepDraft();
    clearTimeout(timer);
    document.body.dataset.busy = "true";
    timer = setTimeout(send, PAUSE, "typing");
  });

  function build() {
    const chosen = [...document.querySelectorAll("#builder select")].map(({ name, value }) => [name, value]);
    const before = byId("model-text").dataset.built === byId("model-text").value ? earlier : byId("model-text").value;
    ask("build", JSON.stringify(Object.fromEntries(chosen)), ({ text }) => {
      replace((byId("model-text").dataset.built = text));
      // However many choices are tried, it is the user's own text that can be put back.
      earlier = before;
    });
  }

  document.addEventListener("change", ({ target }) => target.matches("#builder select") && build());
  document.addEventListener("click", ({ target }) => {
    if (target.id === "build") build();
    else if (target.id === "put-back") replace(earlier);
    else if (target.matches("#model-formats button")) save(target.value);
    else if (target.id === "open-file") refugia.panel.element("input", { type: "file", onchange: (event) => open(event.target.files[0]) }).click();
  });

  for (const type of ["dragover", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!byId("model-text") || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      if (type === "drop") open(event.dataTransfer.files[0]);
    });
  }
})((window.refugia ??= {}));
