// The page reads well without this script, which adds the filter and the folding of all records.
const toolbar = document.querySelector(".toolbar");
const box = document.querySelector("#filter");
const fold = document.querySelector("#fold");

const plain = (text) => text.replace(/\s+/g, " ").trim().toLowerCase();
const textsOf = (element, selector) => [...element.querySelectorAll(selector)].map((part) => part.textContent);

// Only the user's data is searched: our own labels would match every record.
const items = [...document.querySelectorAll(".item")].map((element) => ({
  element,
  text: plain(textsOf(element, ".id, .text, [data-searched]").join(" ")),
  sources: element.dataset.sources?.split(" ") ?? [],
}));

function show(matches) {
  for (const item of items) item.element.hidden = !matches(item);
  const count = items.filter((item) => !item.element.hidden).length;
  document.querySelector("#matches").value = box.value ? `${count} of ${items.length} on this page` : "";
}

function filter() {
  const query = plain(box.value);
  show((item) => item.text.includes(query));
}

function foldAll() {
  const open = fold.textContent === "Expand all";
  for (const details of document.querySelectorAll("details:not(#pairs *)")) details.open = open;
  fold.textContent = open ? "Collapse all" : "Expand all";
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "/" && event.target !== box) {
    event.preventDefault();
    box.focus();
    box.select();
  } else if (event.key === "Escape") {
    box.value = "";
    filter();
  }
}

// A link may lead to a record that is closed or filtered out.
function reveal(event) {
  const link = event.target.closest("a[href^='#']");
  const record = link && document.querySelector(link.hash)?.closest("details");
  if (!record) return;
  record.open = true;
  if (record.hidden) {
    box.value = "";
    filter();
  }
}

// Not every browser lets a style sheet open a section.
function openForPrint() {
  const closed = [...document.querySelectorAll("details:not([open])")];
  for (const details of closed) details.open = true;
  const restore = () => {
    for (const details of closed) details.open = false;
  };
  window.addEventListener("afterprint", restore, { once: true });
}

if (toolbar) {
  document.addEventListener("click", reveal);
  window.addEventListener("beforeprint", openForPrint);
  for (const pair of document.querySelectorAll(".couple > summary"))
    pair.addEventListener("click", () => setTimeout(() => pair.parentElement.scrollIntoView({ block: "nearest" })));
  toolbar.hidden = false;
  fold.hidden = !document.querySelector("details");
  fold.addEventListener("click", foldAll);
  box.addEventListener("input", filter);
  document.addEventListener("keydown", onKey);
  for (const button of document.querySelectorAll("[data-source]")) {
    button.addEventListener("click", () => {
      box.value = button.textContent;
      show((item) => item.sources.includes(button.dataset.source));
      box.focus({ preventScroll: true });
      document.querySelector("#records").scrollIntoView();
    });
  }
}
