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

  // In one column, the point's results and form lie below the list.
  document.addEventListener("click", ({ target }) => {
    const link = target.closest(".points a");
    if (link) link.hash = document.querySelector("#chosen").offsetLeft > link.closest(".points").offsetLeft ? "" : "chosen";
  });
}
