for (const button of document.querySelectorAll("[data-copy]")) {
  button.hidden = false;
  button.addEventListener("click", async () => {
    const field = document.getElementById(button.dataset.copy);
    field.select();
    try {
      await navigator.clipboard.writeText(field.value);
    } catch {
      // The clipboard API is missing on plain HTTP, which closed networks often use.
      document.execCommand("copy");
    }
    button.textContent = "Copied";
  });
}

// Search as you type. Everything that comes from the mirror is set as text.
const form = document.querySelector("[data-suggest]");
const field = form.elements.q;
const list = Object.assign(document.createElement("ul"), { id: "suggestions", hidden: true });
let asking, chosen = -1;
list.setAttribute("role", "listbox");
list.setAttribute("aria-label", "Suggestions");
form.append(list);
for (const [name, value] of Object.entries({
  role: "combobox", autocomplete: "off", "aria-autocomplete": "list", "aria-controls": list.id, "aria-expanded": "false",
})) field.setAttribute(name, value);

function withParameter(address, name, value) {
  const url = new URL(address, location.href);
  url.searchParams.set(name, value);
  return url.href;
}

function choose(number) {
  chosen = number;
  [...list.children].forEach((option, n) => option.setAttribute("aria-selected", n === chosen));
  if (chosen < 0) field.removeAttribute("aria-activedescendant");
  else field.setAttribute("aria-activedescendant", list.children[chosen].id);
}

function show(hits) {
  list.replaceChildren(...hits.map((hit, number) => {
    const option = Object.assign(document.createElement("li"), { id: `suggestion-${number}`, textContent: hit.label });
    const about = [hit.matched && `found as ${hit.matched}`, hit.scheme, hit.details].filter(Boolean).join(" · ");
    option.append(Object.assign(document.createElement("div"), { className: "quiet", textContent: about }));
    option.setAttribute("role", "option");
    option.dataset.address = withParameter(form.dataset.concept, "iri", hit.iri);
    return option;
  }));
  list.hidden = !hits.length;
  field.setAttribute("aria-expanded", !list.hidden);
  choose(-1);
}

field.addEventListener("input", () => {
  asking?.abort();
  const { signal } = asking = new AbortController();
  if (field.value.trim().length < 2) return show([]);
  setTimeout(async () => {
    try {
      const answer = await fetch(withParameter(form.dataset.suggest, "q", field.value), { signal });
      show(answer.ok ? await answer.json() : []);
    } catch {
      // A later key has replaced the question, or the service is away; the form still works.
    }
  }, 120);
});
field.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (list.hidden) return;
  if (step) choose(Math.max(-1, Math.min(list.children.length - 1, chosen + step)));
  else if (event.key === "Escape") show([]);
  else if (event.key === "Enter" && chosen >= 0) location.assign(list.children[chosen].dataset.address);
  else return;
  event.preventDefault();
});
field.addEventListener("blur", () => { asking?.abort(); show([]); });
list.addEventListener("mousedown", (event) => {
  event.preventDefault();
  const option = event.target.closest("[role=option]");
  if (option) location.assign(option.dataset.address);
});
