// What the theme leaves undone, on a phone and for the keyboard.

// A table that does not fit is squeezed. If that is not enough, each row becomes a card.
function fitTable(table) {
  const overflows = () => table.offsetWidth > table.parentElement.clientWidth + 1;
  table.classList.remove("squeezed", "stacked");
  if (overflows()) table.classList.add("squeezed");
  if (!overflows() || !table.tHead) return;
  table.classList.add("stacked");
  if (table.querySelector(".column-title")) return;
  for (const cell of table.querySelectorAll("td")) {
    const title = document.createElement("div");
    title.className = "column-title";
    title.innerHTML = table.tHead.rows[0].cells[cell.cellIndex].innerHTML;
    cell.classList.toggle("blank", !cell.textContent.trim());
    cell.classList.toggle("wordy", cell.textContent.length > 22);
    cell.prepend(title);
  }
}

// Whatever still scrolls sideways says so.
function fit(box) {
  box.querySelectorAll(":scope > table").forEach(fitTable);
  box.classList.toggle("scrolls", box.scrollWidth > box.clientWidth + 2);
}

function fitToWidth(article) {
  const widths = new WeakMap();
  const watcher = new ResizeObserver(changes => {
    for (const { target, contentRect } of changes) {
      if (widths.get(target) !== contentRect.width) requestAnimationFrame(() => fit(target));
      widths.set(target, contentRect.width);
    }
  });
  const boxes = ".pst-scrollable-table-container, div.math mjx-container, pre";
  article.querySelectorAll(boxes).forEach(box => watcher.observe(box));
}

// A figure opens at its full size, which a phone can pan and pinch.
function enlargeFigures(article) {
  const dialog = document.createElement("dialog");
  dialog.className = "enlarged";
  dialog.innerHTML = "<button>Close</button><img>";
  dialog.onclick = () => dialog.close();
  document.body.append(dialog);
  for (const figure of article.querySelectorAll("img")) {
    figure.tabIndex = 0;
    figure.title = "Open larger";
    figure.onclick = () => {
      Object.assign(dialog.lastChild, { src: figure.src, alt: figure.alt });
      dialog.showModal();
    };
    figure.onkeydown = event => {
      if (event.key !== "Enter") return;
      event.preventDefault(); // or the same press would close it
      figure.click();
    };
  }
}

// Links that show only on focus, after the theme's "Skip to main content".
function addShortcuts(article) {
  const targets = [...article.querySelectorAll(".frames input")].map(
    slider => [`the slider: ${slider.ariaLabel}`, slider]);
  const folds = [...article.querySelectorAll("summary")];
  const solution = folds.find(fold => fold.textContent.includes("the solution"));
  if (folds[0] !== solution) targets.push(["the first fold", folds[0]]);
  if (solution) targets.push(["the solutions", solution]);
  for (const [words, target] of targets) {
    const link = document.createElement("a");
    link.href = "#main-content";
    link.textContent = `Skip to ${words}`;
    link.onclick = event => {
      event.preventDefault();
      target.focus();
    };
    document.querySelector("#pst-skip-link").append(link);
  }
  article.querySelectorAll(".headerlink").forEach(link => { link.tabIndex = -1; });
}

function tidyDrawers() {
  for (const drawer of document.querySelectorAll("dialog[id$=sidebar-modal]")) {
    drawer.addEventListener("click", event => event.target.closest("a") && drawer.close());
  }
  if (!document.querySelector(".bd-sidebar-secondary")) {
    document.querySelector(".secondary-toggle")?.remove();
  }
}

// A search result quotes the prose, and not the code.
function quoteProse() {
  const textOf = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    page.querySelectorAll(".cell_input, summary, .onlyprint, .header-article-items")
      .forEach(part => part.remove());
    return textOf(page.documentElement.outerHTML, anchor);
  };
}

document.addEventListener("DOMContentLoaded", async () => {
  tidyDrawers();
  if (typeof Search !== "undefined") quoteProse();
  const article = document.querySelector("article.bd-article");
  if (!article) return;
  enlargeFigures(article);
  addShortcuts(article);
  await window.MathJax?.startup?.promise;
  fitToWidth(article);
});
