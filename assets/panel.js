// The controls and the text of a page. Whatever the server sends is set as text, never as markup.
(function (refugia) {
  // What each part of the page shows.
  let contents = {};

  const byId = (id) => document.getElementById(id);

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  function fill(id, content, build) {
    const text = JSON.stringify(content);
    if (contents[id] !== text) byId(id)?.replaceChildren(...build());
    contents[id] = text;
  }

  function cell(content) {
    if (typeof content === "string") return content;
    if (content.link) return element("a", { href: content.link }, content.text);
    if (content.edit) {
      const button = element("button", { className: "chip", value: content.value }, content.text);
      button.dataset.edit = JSON.stringify(content.edit);
      return button;
    }
    const swatch = element("i", { className: `swatch ${content.swatch ?? ""}` });
    swatch.style.color = content.colour ?? "";
    return element("span", { className: "key" }, swatch, content.text);
  }

  function table([heading, ...rows]) {
    const row = (cells, tag) => element("tr", {}, ...cells.map((content) => element(tag, {}, cell(content))));
    const body = element("tbody", {}, ...rows.map((cells) => row(cells, "td")));
    return [element("table", {}, element("thead", {}, row(heading, "th")), body)];
  }

  const inputIn = (id) => byId(id).firstElementChild;

  refugia.panel = {
    mount() {
      for (const holder of document.querySelectorAll("[data-input]:empty")) {
        const { input: type, label: ariaLabel } = holder.dataset;
        holder.append(element("input", { type, ariaLabel, autocomplete: "off", spellcheck: false }));
      }
    },

    clear() {
      contents = {};
    },

    showProblems(problems) {
      fill("problems", problems, () => problems.map((text) => element("p", {}, text)));
    },

    showText(frame) {
      for (const [id, text] of Object.entries(frame.texts)) fill(id, text, () => [text]);
      for (const [id, rows] of Object.entries(frame.tables)) fill(id, rows, () => (rows.length ? table(rows) : []));
      for (const [id, keys] of Object.entries(frame.keys)) fill(id, keys, () => keys.map(cell));
      for (const [id, notes] of Object.entries(frame.notes)) {
        fill(id, notes, () => notes.map((text) => element("li", {}, text)));
      }
    },

    showControls(frame) {
      // Refused text stays in its box, to be mended.
      const refused = frame.refused.map(([action, name]) => `box-${action}-${name}`);
      for (const [id, settings] of Object.entries(frame.sliders)) {
        // A slider shows the nearest step, and the value may lie between two.
        Object.assign(inputIn(id), settings, { ariaValueText: String(settings.value) });
      }
      for (const [id, value] of Object.entries(frame.boxes)) {
        if (!refused.includes(id) && !inputIn(id).dataset.typing) inputIn(id).value = value;
        byId(id).classList.toggle("refused", refused.includes(id));
      }
      for (const [id, value] of Object.entries(frame.selects)) byId(id).value = value;
      for (const [id, link] of Object.entries(frame.links)) byId(id).setAttribute("href", link);
      const pressed = frame.pressed.map((edit) => JSON.stringify(edit));
      for (const button of document.querySelectorAll("[data-edit*='toggle-'], [data-edit*='preset']")) {
        button.ariaPressed = String(pressed.includes(button.dataset.edit));
      }
      for (const part of document.querySelectorAll("main [hidden]:not(#progress)")) part.hidden = frame.hidden.includes(part.id);
      for (const id of frame.hidden) byId(id).hidden = true;
    },
  };

  function submit(control) {
    const [action, name] = JSON.parse(control.closest("[data-edit]").dataset.edit);
    delete control.dataset.typing;
    if (action === "model") refugia.history.go(`${location.pathname}?model=${control.value}`);
    else refugia.live.edit([[action, name, control.value]]);
  }

  document.addEventListener("click", (event) => {
    // A row of a table stands for its button.
    const row = !event.target.closest("a") && event.target.closest("tr");
    const button = row ? row.querySelector("button[data-edit]") : event.target.closest("button[data-edit]");
    if (button) submit(button);
  });
  document.addEventListener("input", ({ target }) => {
    if (target.matches(".box input")) target.dataset.typing = "true";
    if (target.matches(".slider input")) {
      const [action, name] = JSON.parse(target.parentElement.dataset.edit);
      inputIn(`box-${action}-${name}`).value = target.value;
      refugia.live.edit([[action, name, target.value]], `slider ${name}`);
    }
  });
  document.addEventListener("change", ({ target }) => {
    if (target.matches("select[data-edit]")) submit(target);
  });
  for (const type of ["focusout", "keydown"]) {
    document.addEventListener(type, ({ target, key }) => {
      if (target.dataset?.typing && (type === "focusout" || key === "Enter")) submit(target);
    });
  }
})((window.refugia ??= {}));
