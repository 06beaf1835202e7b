// Keeps what an entry's form carries over in step with the chosen quantity, analysis and condition.
"use strict";
{
  // A select cannot hold what it does not offer, such as a retired set-up.
  const held = (input, value = "") =>
    !input.options || [...input.options].some((option) => option.value === value) ? value : "";

  // A field that differs from what was carried into it has been typed in, and stays.
  const follow = (select) => {
    const choices = JSON.parse(select.dataset.choices);
    const sent = select.querySelector("[selected]") ?? select.options[0];
    const [before, now] = [select.dataset.followed ?? sent.value, select.value].map((kind) => choices[kind] ?? {});
    select.dataset.followed = select.value;
    for (const input of select.form.querySelectorAll("input[type=text], select")) {
      if (input !== select && input.value === held(input, before.values?.[input.name])) {
        if (input.name in { ...before.values, ...now.values }) input.value = held(input, now.values?.[input.name]);
      }
      if (input.name in { ...before.hints, ...now.hints }) input.placeholder = now.hints?.[input.name] ?? "";
    }
  };

  // The room's temperature is no record of the chamber's, nor the normal voltage of the low one.
  const dropCarriedUnder = (select) => {
    for (const input of select.form.querySelectorAll(`[data-under~="${select.name}"]`)) {
      if (input.value === input.dataset.carried) input.value = "";
    }
  };

  // Nothing is saved unseen: a closed fold names what its fields hold.
  const nameStated = (fold) => {
    const tags = [...fold.querySelectorAll(".field:not([hidden]) :is(input, select)")]
      .filter((input) => (input.options ? input.selectedIndex > 0 : input.value.trim()))
      .flatMap((input) => {
        const textContent = `${input.labels[0].textContent}: ${input.selectedOptions?.[0].text ?? input.value}`;
        return [" ", Object.assign(document.createElement("span"), { className: "tag", textContent })];
      });
    fold.querySelector(".stated").replaceChildren(...tags);
    return tags.length > 0;
  };

  const update = ({ target } = {}) => {
    if (target?.matches?.("form select[name]")) dropCarriedUnder(target);
    document.querySelectorAll("[data-choices]").forEach(follow);
    for (const fold of document.querySelectorAll(".further:has(.stated)")) {
      const isEmpty = !nameStated(fold);
      if (isEmpty && fold.matches(".shares") && target?.dataset?.choices) fold.open = true;
    }
  };

  // Going back, a browser may restore the choice without an event.
  addEventListener("pageshow", update);
  document.addEventListener("change", update);
  document.addEventListener("htmx:afterSettle", update);
  update();
}
