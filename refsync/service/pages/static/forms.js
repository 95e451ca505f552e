// Send a form without leaving its page, so that the chosen files stay chosen. A browser forgets them on a new page.
{
  const upload = document.querySelector("[data-result]");
  const result = document.getElementById(upload.dataset.result);
  let sending;

  const say = (words) => {
    const notice = Object.assign(document.createElement("div"), { className: "notice", textContent: words });
    notice.setAttribute("role", "alert");
    result.replaceChildren(notice);
  };

  const show = (answer, text) => {
    const fresh = new DOMParser().parseFromString(text, "text/html").getElementById(result.id);
    if (fresh) result.replaceChildren(...fresh.childNodes);
    else say(`The service has refused this, with the status ${answer.status} ${answer.statusText}.`);
  };

  upload.addEventListener("submit", async (event) => {
    event.preventDefault();
    sending?.abort();
    const { signal } = sending = new AbortController();
    const action = event.submitter?.getAttribute("formaction") ?? upload.getAttribute("action");
    const address = new URL(action, location.href);
    // A page that was opened with a password in its address passes that on to links, and fetch refuses such a link.
    address.username = address.password = "";
    say("Working…");
    result.focus();
    try {
      const answer = await fetch(address, { method: "POST", body: new FormData(upload), signal });
      show(answer, await answer.text());
    } catch {
      if (signal.aborted) return;
      say("Nothing came back. If you have changed the file since you chose it, choose it again. Otherwise it may be too large, or the service is away.");
    }
    result.focus({ preventScroll: true });
    result.scrollIntoView();
  });

  // Enter would press the form's first button, and not the one that belongs to the field.
  upload.addEventListener("keydown", (event) => {
    const button = event.target.closest("fieldset")?.querySelector("button");
    if (event.key !== "Enter" || !button || !event.target.matches("input, select")) return;
    event.preventDefault();
    upload.requestSubmit(button);
  });

  // A verdict must not stand beside other files than its own.
  upload.elements.file.addEventListener("change", () => {
    sending?.abort();
    result.replaceChildren();
  });
}
