// Keeps the chosen test point in view in a long list, and its form within reach on a tablet.
"use strict";
{
  const showChosen = () => {
    const row = document.querySelector(".points [aria-current]");
    const list = row?.closest(".points");
    if (list && !list.scrollTop) list.scrollTop = row.offsetTop - list.clientHeight / 2;
  };
  document.addEventListener("htmx:oobAfterSwap", showChosen);
  showChosen();

  // An address without a test point opens the one that most needs attention, which is another after saving.
  // Back must return to this one, since the browser puts back what was chosen and typed for it.
  const address = new URL(location);
  address.searchParams.set("check", new URL(document.querySelector(".points [aria-current] a")).searchParams.get("check"));
  history.replaceState(history.state, "", address);

  // In one column, the point's results and form lie below the list.
  document.addEventListener("click", ({ target }) => {
    const link = target.closest(".points a");
    if (link) link.hash = document.querySelector("#chosen").offsetLeft > link.closest(".points").offsetLeft ? "" : "chosen";
  });
}
