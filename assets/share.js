// The link to a page: to copy, to scan, and to embed.
(function (refugia) {
  const LOCAL = "This address works only on this computer. For others to open it, start Refugia with --host 0.0.0.0, and open it by this computer's name on the network.";
  const byId = (id) => document.getElementById(id);

  // Without the keys that say how this screen shows it. A parameter of the same name keeps the bare key.
  function linkWithout(...keys) {
    const own = keys.map((key) => (byId(`parameter-${key}`) ? `page.${key}` : key));
    const pairs = location.search.slice(1).split("&").filter((pair) => pair && !own.includes(pair.split("=")[0]));
    return `${location.origin}${location.pathname}?${pairs.join("&")}`;
  }

  function showEmbedding() {
    const names = [...document.querySelectorAll("#share-sliders :checked")].map(({ value }) => encodeURIComponent(value));
    const src = `${linkWithout("view", "sliders")}&page.view=embed&page.sliders=${names.join()}${location.hash}`;
    const frame = refugia.panel.element("iframe", { title: document.title, width: "100%", height: 720, loading: "lazy", src });
    frame.setAttribute("frameborder", 0);
    byId("share-embed").value = frame.outerHTML;
  }

  async function open() {
    const { element } = refugia.panel;
    refugia.history.flush();
    const link = linkWithout("view", "guess", "tried") + location.hash;
    byId("share-link").value = link;
    byId("share-status").textContent = "";
    byId("share-warning").textContent = ["localhost", "127.0.0.1", "[::1]"].includes(location.hostname) ? LOCAL : "";
    const choice = (row) => {
      const box = element("input", { type: "checkbox", value: row.id.replace("parameter-", ""), checked: row.matches(".lead") });
      return element("label", {}, box, row.querySelector(".slider").dataset.label);
    };
    byId("share-sliders").replaceChildren(...[...document.querySelectorAll(".parameter")].map(choice));
    showEmbedding();
    byId("share-code").replaceChildren();
    byId("share-dialog").showModal();
    const { picture, error } = await refugia.server.ask("qr-code", JSON.stringify({ query: link }));
    byId("share-code").replaceChildren(error ?? element("img", { src: picture, alt: "QR code of the link" }));
  }

  async function copy(box) {
    box.select();
    // A page that is not served over HTTPS, as in most classrooms, has only the older way.
    const copied = await navigator.clipboard?.writeText(box.value).then(() => true, () => false);
    byId("share-status").textContent = copied || document.execCommand("copy") ? "Copied." : "The text is selected. Copy it with Ctrl+C.";
  }

  document.addEventListener("click", ({ target }) => {
    if (target.id === "share") open();
    else if (target.dataset.copy) copy(byId(target.dataset.copy));
  });
  document.addEventListener("change", ({ target }) => target.matches("#share-sliders input") && showEmbedding());
})((window.refugia ??= {}));
