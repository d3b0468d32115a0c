// Runs before the console's own scripts, and tells the test of each button and each flaw that appears.

if (location.pathname === "/") {
  const BUTTONS = "button, a[href]";
  const LEAKED = /\[object|\b(undefined|NaN|null|Infinity)\b/;
  const told = new Set();
  const tell = (...news) => told.has(news.join()) || (told.add(news.join()), window.witness(...news));
  const read = (text) => LEAKED.test(text) && tell("flaw", text.substr(Math.max(0, text.search(LEAKED) - 40), 100));

  // The line of the page's source that made each element.
  const makers = new WeakMap();
  const create = document.createElement.bind(document);
  document.createElement = (tag) => {
    const node = create(tag);
    if (tag === "button") makers.set(node, new Error().stack.match(/\/page\/[^/]+\/(?!elements)(\w+\.js:\d+)/)[1]);
    return node;
  };
  const nameOf = (node) => node.id || [...node.childNodes].map((part) => part.textContent).join(": ");

  new MutationObserver(() => {
    read(document.documentElement.textContent);
    for (const node of document.querySelectorAll("*")) for (const { value } of node.attributes) read(value);
    for (const node of document.querySelectorAll(BUTTONS)) {
      if (makers.has(node)) tell("made", makers.get(node));
      // While the page is parsed, a button may not have its words yet.
      if (!node.disabled && document.readyState !== "loading") tell("offered", nameOf(node));
    }
  }).observe(document, { subtree: true, childList: true, characterData: true, attributes: true });

  addEventListener("click", ({ target }) => target.closest(BUTTONS) && tell("pressed", nameOf(target.closest(BUTTONS))), true);

  const fillText = CanvasRenderingContext2D.prototype.fillText;
  CanvasRenderingContext2D.prototype.fillText = function (text, x, y, widest = Infinity) {
    read(String(text));
    const { id, clientWidth } = this.canvas;
    const width = Math.min(widest, this.measureText(text).width);
    const left = x - width * { left: 0, center: 0.5, right: 1 }[this.textAlign];
    if (clientWidth && (left < -0.5 || left + width > clientWidth + 0.5)) tell("flaw", `'${text}' is cut off in ${id}`);
    tell("drawn", `${id}: ${text}`);
    return fillText.apply(this, arguments);
  };
}
