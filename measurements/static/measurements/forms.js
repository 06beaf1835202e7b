// Shows a field with `data-when` only for the answers that it names.
"use strict";
{
  const applies = (form, input) =>
    Object.entries(JSON.parse(input?.dataset.when ?? "{}")).every(([name, allowed]) => {
      const answers = new FormData(form).getAll(name).filter(Boolean);
      const other = form.querySelector(`[name="${CSS.escape(name)}"]`);
      if (!answers.length) answers.push(other?.dataset.default ?? "");
      return applies(form, other) && answers.some((answer) => allowed.includes(answer));
    });

  const showWhatApplies = () => {
    for (const input of document.querySelectorAll("[data-when]")) {
      input.closest(".field").hidden = !applies(input.form, input);
    }
  };

  document.addEventListener("change", showWhatApplies);
  document.addEventListener("htmx:afterSettle", showWhatApplies);
  showWhatApplies();
}
