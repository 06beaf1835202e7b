// What every page shares. Listeners sit on the document, so they also serve parts that htmx brings in.
"use strict";

function on(type, selector, handle) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) handle(element, event);
  });
}

on("dragenter", ".dropzone", (zone) => zone.classList.add("dragging"));
for (const type of ["dragleave", "drop"]) on(type, ".dropzone", (zone) => zone.classList.remove("dragging"));
function nameFiles(input) {
  const zone = input.closest(".dropzone");
  const names = zone?.querySelector("output") ?? zone?.appendChild(document.createElement("output"));
  if (names) names.textContent = Array.from(input.files, (file) => file.name).join(", ");
}
on("change", ".dropzone input[type=file]", (input) => {
  nameFiles(input);
  if (input.files.length && "submit" in input.closest(".dropzone").dataset) input.form.requestSubmit();
});

// A file dropped beside a zone would replace the page, and with it a half-filled form.
for (const type of ["dragover", "drop"]) {
  document.addEventListener(type, (event) => {
    if (event.dataTransfer.types.includes("Files") && event.target.type !== "file") {
      event.preventDefault();
      event.dataTransfer.dropEffect = "none";
    }
  });
}

// A double click must not record a reading twice, and the pressed button shows that the work goes on.
function setBusy(form, busy, button) {
  form.ariaBusy = String(busy);
  form.querySelector(".pressed")?.classList.remove("pressed");
  button?.classList.add("pressed");
}
on("submit", "form[method=post]", (form, event) => {
  if (event.defaultPrevented) return;
  if (form.ariaBusy === "true" || (form.dataset.confirm && !confirm(form.dataset.confirm))) {
    event.preventDefault();
    return;
  }
  setBusy(form, true, event.submitter);
  if ([...form.querySelectorAll("[type=file]")].some((input) => input.files.length)) {
    event.preventDefault();
    sendFiles(form, event.submitter);
  } else {
    // The page stays if the answer is a download, or if the user stops waiting.
    setTimeout(() => setBusy(form, false), "download" in form.dataset ? 5000 : 60000);
  }
});
addEventListener("pageshow", ({ persisted }) => {
  if (persisted) for (const form of document.forms) setBusy(form, false);
});

// A refused form may lie below the fold, where the page would look as if it had been saved.
function showFirstFault(part) {
  const fault = part.querySelector("form .errorlist, form .notice.error:not([hidden])");
  for (let fold = fault?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  fault?.scrollIntoView({ block: "center" });
  part.querySelector(".has-error :is(input, select, textarea)")?.focus({ preventScroll: true });
}
showFirstFault(document);

on("click", "[data-print]", () => print());

on("click", "[data-copy]", async (button) => {
  const source = document.getElementById(button.dataset.copy);
  getSelection().selectAllChildren(source);
  if (!navigator.clipboard) return;
  await navigator.clipboard.writeText(source.textContent);
  button.textContent = "Copied";
});

document.addEventListener("click", (event) => {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(event.target);
});
on("keydown", ".menu[open]", (menu, event) => {
  if (event.key !== "Escape") return;
  menu.open = false;
  menu.querySelector("summary").focus();
});

// On a phone a table of verdicts is too wide, so the style sheet stacks its cells, each under its heading.
function labelVerdictTables() {
  for (const table of document.querySelectorAll("table:has(> thead):has(td > .verdict):not(:has(input, .scale))")) {
    const headings = [...table.tHead.rows[0].cells];
    table.classList.add("stacks");
    for (const cell of table.querySelectorAll(":scope > tbody > tr > td:not([colspan])")) {
      const heading = headings[cell.cellIndex];
      if (heading && !heading.querySelector(".visually-hidden")) cell.dataset.label = heading.textContent;
      cell.classList.toggle("blank", !cell.textContent.trim());
    }
  }
}
labelVerdictTables();
document.addEventListener("htmx:afterSettle", labelVerdictTables);

// What scrolls must be within the keyboard's reach, and not every browser sees to that.
function reachScrollingParts() {
  for (const part of document.querySelectorAll(".card, .effect, pre")) {
    if (part.scrollWidth > part.clientWidth || part.scrollHeight > part.clientHeight) part.tabIndex = 0;
  }
}
new ResizeObserver(reachScrollingParts).observe(document.body);
document.addEventListener("htmx:afterSettle", reachScrollingParts);

// A live part that has stopped updating must not pass for current.
function showConnection(text) {
  const notice = document.getElementById("connection");
  notice.textContent = text;
  notice.hidden = !text;
}
document.addEventListener("htmx:sendError", () =>
  showConnection("Labsys cannot be reached, so this page may be out of date."),
);
document.addEventListener("htmx:responseError", ({ detail }) =>
  showConnection(`A request failed (error ${detail.xhr.status}), so this page may be out of date. Reload it.`),
);
document.addEventListener("htmx:afterRequest", ({ detail }) => detail.successful && showConnection(""));
