// Conveniences only: every page works without them.
"use strict";
const tell = (form, text) => { form.querySelector("[role=status]").textContent = text; };

for (const form of document.querySelectorAll("[data-waiting]")) {
  form.addEventListener("submit", () => tell(form, form.dataset.waiting));
  addEventListener("pageshow", () => tell(form, ""));
}

const upload = document.getElementById("upload");
if (upload) {
  const input = upload.elements.file;
  const send = () => {
    const bytes = [...input.files].reduce((sum, file) => sum + file.size, 0);
    if (bytes > upload.dataset.limitMb * 2 ** 20) tell(upload, upload.dataset.tooLarge);
    else if (input.files.length) upload.requestSubmit();
  };
  input.addEventListener("change", send);
  // Or choosing the same file again, once it is mended, would be no change.
  addEventListener("pageshow", () => upload.reset());
  addEventListener("dragover", (event) => { event.preventDefault(); upload.classList.add("over"); });
  addEventListener("dragleave", () => upload.classList.remove("over"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    upload.classList.remove("over");
    input.files = event.dataTransfer.files;
    send();
  });
}

// The job takes the options that were checked, so it must not start beside others.
const options = document.getElementById("options"), compute = document.getElementById("compute");
if (compute) {
  const start = compute.querySelector("button");
  // A double click would queue two.
  compute.addEventListener("submit", () => { start.disabled = true; });
  options.addEventListener("input", () => {
    start.disabled = true;
    tell(compute, options.dataset.changed);
  });
  addEventListener("pageshow", () => { options.reset(); start.disabled = false; });
}

addEventListener("click", ({ target }) => {
  if (!target.dataset.copied) return;
  target.previousElementSibling.select();
  // navigator.clipboard is absent from plain HTTP, as an office's network often is.
  if (document.execCommand("copy")) target.textContent = target.dataset.copied;
});

// Also after a job has ended: it may be tried again, and a later one may replace its result.
async function keepFresh() {
  const stale = document.getElementById("stale");
  let live = document.getElementById("live"), sent = live?.outerHTML, heard = new Date();
  while (live) {
    await new Promise((resolve) => setTimeout(resolve, 1000 * (live.dataset.refreshS ?? 10)));
    if (document.hidden) continue;
    const fresh = await fetchLive();
    stale.hidden = Boolean(fresh);
    if (!fresh) {
      // Swedish writes a time as ISO does.
      const time = heard.toLocaleString("sv-SE", { timeZone: "Asia/Tokyo" }).slice(0, 16);
      stale.textContent = stale.dataset.text.replace("TIME", time);
      continue;
    }
    heard = new Date();
    // Not compared with the page itself, where the user may have opened or closed a part.
    if (fresh.outerHTML === sent) continue;
    sent = fresh.outerHTML;
    if (live.querySelector("#log[open]")) fresh.querySelector("#log").open = true;
    live.replaceWith(fresh);
    live = fresh;
  }
}

async function fetchLive() {
  try {
    const asked = { headers: { Accept: "text/html" }, signal: AbortSignal.timeout?.(30000) };
    const answer = await fetch(location.origin + location.pathname + location.search, asked);
    return new DOMParser().parseFromString(await answer.text(), "text/html").getElementById("live");
  } catch {
    return null; // The service may be restarting.
  }
}
keepFresh();
