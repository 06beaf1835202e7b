// Sends a form that has files, so that its progress shows and a refusal leaves the files chosen.
"use strict";

const FAULTS = ".errorlist, .notice.error:not([hidden])";

function sendFiles(form, button) {
  const bar = form.appendChild(document.createElement("progress"));
  bar.ariaLabel = "Upload";
  const data = new FormData(form, button);
  for (const part of form.querySelectorAll(".not-sent, #clearing")) part.remove();
  const request = new XMLHttpRequest();
  request.open("POST", form.getAttribute("action") || location.href);
  request.setRequestHeader("X-Sent-By-Script", "true");
  request.responseType = "document";
  request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / total);
  request.upload.onload = () => bar.removeAttribute("value"); // Now the server is at work.
  request.onloadend = async () => {
    if (request.status === 204) return openPage(new URL(request.getResponseHeader("Location"), location));
    bar.remove();
    setBusy(form, false);
    const question = request.response?.getElementById("clearing");
    if (question) askFirst(form, question);
    else if (request.status === 200 && !request.response.querySelector(FAULTS)) showAnswer(request.response);
    else showRefusal(form, request, request.status ? "" : await dropChangedFiles(form));
  };
  request.send(data);
}

// Saving would clear a failure. The question goes into the form, where the files are still chosen.
function askFirst(form, question) {
  form.append(question);
  question.scrollIntoView({ block: "center" });
}

function openPage(url) {
  const isThisPage = url.href.includes("#") && url.pathname + url.search === location.pathname + location.search;
  location.assign(url);
  if (isThisPage) location.reload();
}

function showAnswer(page) {
  htmx.swap("#content", page.querySelector("main").outerHTML, { swapStyle: "outerHTML" });
  scrollTo(0, 0);
}

// A browser sends nothing if a file was saved again after it was chosen, as when its faults were mended.
async function dropChangedFiles(form) {
  const changed = [];
  for (const input of form.querySelectorAll("[type=file]")) {
    for (const file of [...input.files]) {
      await file.slice(0, 1).arrayBuffer().catch(() => {
        changed.push(file.name);
        input.value = "";
        nameFiles(input);
      });
    }
  }
  return changed.length ? `Nothing was sent: ${changed.join(", ")} changed after it was chosen. Choose it again.` : "";
}

function showRefusal(form, { status, response: page }, cause) {
  const inputs = [...form.querySelectorAll("[type=file]")];
  const twin = (parent, input) => parent.querySelector(`[type=file][name="${CSS.escape(input.name)}"]`);
  const answered = [...(page?.forms ?? [])].find((each) => twin(each, inputs[0]) && each.querySelector(FAULTS));
  if (answered) {
    for (const input of inputs) twin(answered, input)?.replaceWith(input);
    form.replaceChildren(...answered.childNodes);
    inputs.forEach(nameFiles);
    htmx.process(form);
    htmx.trigger(form, "htmx:afterSettle");
  } else {
    const said = [...(page?.querySelectorAll(`${FAULTS}, .empty h1 + p`) ?? [])].map((each) => each.textContent);
    const otherwise = status ? `The server answered with error ${status}.` : "Labsys could not be reached.";
    const textContent = cause || said.join(" ") || `${otherwise} Look whether it was saved before you send it again.`;
    form.prepend(Object.assign(document.createElement("p"), { className: "notice error not-sent", role: "alert", textContent }));
  }
  showFirstFault(form);
}
