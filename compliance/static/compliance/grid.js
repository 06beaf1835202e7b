// The grid of readings: moving by keyboard, pasting a block, and saving without losing what was typed.
"use strict";
{
  const form = document.querySelector("#grid");
  const rows = () => [...form.querySelectorAll("tbody tr")];
  const cellOf = (row, key) => row?.querySelector(`[data-key="${key}"]`);
  const keys = [...(form?.querySelectorAll("tbody input") ?? [])].map((input) => input.dataset.key);
  const refusal = document.querySelector("#refusal");
  let unsaved = false;

  const refuse = (message) => Object.assign(refusal, { textContent: message, hidden: false });

  const repeat = (row) => {
    const copy = row.cloneNode(true);
    cellOf(copy, "quantity").value = cellOf(row, "quantity").value;
    for (const key of ["value", "errors"]) if (cellOf(copy, key)) cellOf(copy, key).value = "";
    row.after(copy);
    cellOf(copy, "value").focus();
  };

  const vertical = (input, step) => {
    const all = [document.querySelector("#common"), ...rows()];
    for (let n = all.indexOf(input.closest("tr")) + step; all[n]; n += step) {
      if (cellOf(all[n], input.dataset.key)) return cellOf(all[n], input.dataset.key);
    }
  };

  const horizontal = (input, step) => {
    const inputs = [...input.closest("tr").querySelectorAll("input")];
    const atEdge = step < 0 ? input.selectionStart === 0 : input.selectionEnd === input.value.length;
    return atEdge ? inputs[inputs.indexOf(input) + step] : null;
  };

  const onKey = (event) => {
    const input = event.target;
    if (!input.matches("input[data-key]")) return;
    const command = event.ctrlKey || event.metaKey;
    let next;
    if (command && event.key === "Enter") form.requestSubmit();
    else if (command && event.key === "d") {
      fill(input, vertical(input, -1)?.value ?? input.value);
      unsaved = true;
      next = vertical(input, 1);
    } else if (event.key === "Enter") next = vertical(input, event.shiftKey ? -1 : 1);
    else if (event.key === "ArrowDown" || event.key === "ArrowUp") next = vertical(input, event.key === "ArrowUp" ? -1 : 1);
    else if (event.key === "ArrowLeft" || event.key === "ArrowRight") {
      next = event.shiftKey ? null : horizontal(input, event.key === "ArrowLeft" ? -1 : 1);
      if (!next) return;
    } else return;
    event.preventDefault();
    next?.focus();
    next?.select();
  };

  // A block that does not fit is refused whole: a value must never land on another test point unseen.
  const onPaste = (event) => {
    const text = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "");
    const all = rows();
    const top = all.indexOf(event.target.closest("tr"));
    if (top < 0 || !/[\t\n]/.test(text)) return;
    event.preventDefault();
    const fromRight = [...all[top].children].reverse().indexOf(event.target.closest("td"));
    const pairs = text.split(/\r?\n/).flatMap((line, down) =>
      line.split("\t").map((value, across) => {
        const cell = [...(all[top + down]?.children ?? [])].reverse()[fromRight - across];
        return [cell?.querySelector("input"), value.trim()];
      }),
    );
    if (pairs.some(([input, value]) => value && !input)) {
      return refuse("The pasted block has values beyond the grid's open cells, so none was taken.");
    }
    for (const [input, value] of pairs) if (input) fill(input, value);
    refusal.hidden = true;
    unsaved = true;
  };

  const dropCarried = (key) => {
    for (const input of form.querySelectorAll(`[data-carried][data-key="${key}"]`)) input.value = "";
  };

  const carryBench = (select) => {
    const bench = JSON.parse(select.selectedOptions[0].dataset.bench);
    for (const key of ["uncertainty", "setup", "instrument"]) {
      const input = cellOf(select.closest("tr"), key);
      if (input.value && !("carried" in input.dataset)) continue;
      input.value = cellOf(document.querySelector("#common"), key).value ? "" : (bench[key] ?? "");
      input.dataset.carried = "";
    }
  };

  // A value that is already typed must not become another quantity's.
  const chooseForAll = (name) => {
    for (const option of form.querySelectorAll(`tbody option[value="${name}"]`)) {
      if (cellOf(option.closest("tr"), "value").value) continue;
      option.selected = true;
      carryBench(option.parentElement);
    }
  };

  // What was only carried over gives way to the row for all, and does not hold for another quantity.
  const onInput = ({ target }) => {
    unsaved = true;
    delete target.dataset.carried;
    if (target.id === "all-quantities") chooseForAll(target.value);
    else if (target.closest("#common")) dropCarried(target.dataset.key);
    else if (target.matches("select")) carryBench(target);
  };

  const fill = (input, value) => {
    input.value = value;
    delete input.dataset.carried;
  };

  const typed = (row) => {
    const cells = [...row.querySelectorAll("[data-key]")].map((input) => {
      const common = cellOf(document.querySelector("#common"), input.dataset.key);
      return [input.dataset.key, input.value.trim() || (common?.value ?? "")];
    });
    return { check: row.dataset.check, ...Object.fromEntries(cells) };
  };

  const mark = (all, faults) => {
    for (const input of form.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
    for (const note of form.querySelectorAll(".fault")) note.hidden = true;
    for (const { row, key, text } of faults) {
      Object.assign(all[row - 1].querySelector(".fault"), { textContent: text, hidden: false });
      (cellOf(all[row - 1], keys.includes(key) ? key : "value") ?? cellOf(all[row - 1], "value")).setAttribute("aria-invalid", "true");
    }
    form.querySelector("[aria-invalid]")?.focus();
  };

  const save = async (event) => {
    event.preventDefault();
    const [all, body, button] = [rows(), new FormData(form), form.querySelector("button.primary")];
    if (button.disabled) return;
    body.set("rows", JSON.stringify(all.map(typed)));
    const label = button.textContent;
    Object.assign(button, { disabled: true, textContent: "Recording…" });
    try {
      const answer = await (await fetch(form.action, { method: "POST", body })).json();
      if (answer.saved) {
        unsaved = false;
        return location.assign(location.href);
      }
      refuse(answer.message);
      mark(all, answer.faults);
    } catch {
      refuse("The server did not confirm the rows. Sign in again in another tab if need be, then record them again; none will be doubled.");
    }
    Object.assign(button, { disabled: false, textContent: label });
  };

  // Columns out of sight may hold what was carried over, and a tablet shows no scroll bar.
  const nameColumnsBeyond = () => {
    const edge = form.querySelector(".grid").getBoundingClientRect().right;
    const beyond = [...form.querySelectorAll("thead tr:first-child th:not(:last-child)")]
      .filter((heading) => heading.getBoundingClientRect().right > edge + 1)
      .map((heading) => heading.textContent);
    document.querySelector("#beyond").textContent = beyond.length ? `To the right: ${beyond.join(", ")} →` : "";
  };

  if (form) new ResizeObserver(nameColumnsBeyond).observe(form);
  form?.addEventListener("scroll", nameColumnsBeyond, true);
  form?.addEventListener("keydown", onKey);
  form?.addEventListener("paste", onPaste);
  form?.addEventListener("submit", save);
  form?.addEventListener("input", onInput);
  form?.addEventListener("click", ({ target }) => target.matches("[data-repeat]") && repeat(target.closest("tr")));
  addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
}
