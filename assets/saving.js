// Each figure's summary in words, and its files.
(function (refugia) {
  const byId = (id) => document.getElementById(id);
  let chosen = null;

  function download(name, blob) {
    const link = refugia.panel.element("a", { href: URL.createObjectURL(blob), download: name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  }

  async function picture(form, { data, layout, about }) {
    const [width, height] = [layout.width, layout.height];
    const made = await Plotly.toImage({ data, layout }, { format: form, width, height, scale: form === "png" ? 2 : 1, imageDataOnly: true });
    if (form === "png") return new Blob([Uint8Array.from(atob(made), (letter) => letter.charCodeAt(0))], { type: "image/png" });
    const drawing = new DOMParser().parseFromString(made, "image/svg+xml").documentElement;
    for (const [tag, textContent] of [["metadata", JSON.stringify(about)], ["desc", about.summary]]) {
      drawing.prepend(Object.assign(document.createElementNS(drawing.namespaceURI, tag), { textContent }));
    }
    return new Blob([new XMLSerializer().serializeToString(drawing)], { type: "image/svg+xml" });
  }

  async function save(form) {
    const here = refugia.live.place();
    const { page, query, plot } = refugia.plots.figureOf(chosen).source ?? { ...here, plot: chosen.id };
    const [drawn, name] = [form === "svg" || form === "png", `${here.model}-${chosen.id}.${form}`];
    const read = async (response) => ({ file: await (drawn ? response.json() : response.blob()) });
    const { file, error } = await refugia.server.request(`export/${page}/${plot}.${drawn ? "picture" : form}`, JSON.stringify({ query }), read);
    if (error) return `The file could not be made. ${error}`;
    download(name, drawn ? await picture(form, file) : file);
    return `Saved ${name}.`;
  }

  refugia.saving = {
    download,

    describe(plot, { summary }) {
      const { element } = refugia.panel;
      if (!plot.querySelector(".summary")) {
        const label = `Describe or save: ${plot.ariaLabel}`;
        plot.append(element("p", { id: `${plot.id}-summary`, className: "summary unseen" }), element("button", { className: "tool save", title: label, ariaLabel: label }));
        plot.setAttribute("aria-describedby", `${plot.id}-summary`);
      }
      plot.querySelector(".summary").textContent = summary;
    },
  };

  document.addEventListener("click", async ({ target }) => {
    const status = byId("figure-status");
    if (target.matches(".plot .save")) {
      chosen = target.parentElement;
      byId("figure-title").textContent = chosen.ariaLabel;
      byId("figure-summary").textContent = chosen.querySelector(".summary").textContent;
      status.textContent = "";
      byId("figure-dialog").showModal();
    } else if (target.matches("#figure-formats button")) {
      status.textContent = "Making the file…";
      status.textContent = await save(target.value).catch(() => "This browser could not draw the picture. Try another format.");
    }
  });
})((window.refugia ??= {}));
