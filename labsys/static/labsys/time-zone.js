// Offers the browser's own zone, which is one of several hundred in the list, while the lab is on UTC.
"use strict";
{
  const list = document.querySelector("[name=time_zone]");
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const option = [...list.options].find(({ value }) => value === zone);
  if (option && list.value === "UTC" && zone !== "UTC") {
    const button = { type: "button", className: "small quiet", textContent: `Choose ${option.text}` };
    const offer = Object.assign(document.createElement("button"), button);
    offer.onclick = () => {
      list.value = zone;
      list.focus();
      offer.remove();
    };
    list.closest(".field").querySelector(".help").append(" ", offer);
  }
}
