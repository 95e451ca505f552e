// Once a file is chosen, offer its headings as lists. Without this script, the visitor types them.
{
  const upload = document.querySelector("[data-headings]");
  const typed = Object.fromEntries(["column", "id_column", "sheet"].map((name) => [name, upload.elements[name]]));
  let asking;

  const offer = (name, values) => {
    const list = Object.assign(document.createElement("select"), { name });
    list.append(...values.map((value) => new Option(value || "None", value)));
    upload.elements[name].replaceWith(list);
    return list;
  };

  const offerHeadings = (columns, sheet) => {
    const headings = columns.filter((column) => column.sheet === sheet).map((column) => column.heading);
    const names = offer("column", headings);
    names.value = headings.find((heading) => /name|label/i.test(heading)) ?? headings[0];
    offer("id_column", ["", ...headings]);
  };

  upload.elements.file.addEventListener("change", async (event) => {
    asking?.abort();
    asking = new AbortController();
    for (const [name, field] of Object.entries(typed)) upload.elements[name].replaceWith(field);
    const body = new FormData();
    body.append("file", event.target.files[0]);
    try {
      const answer = await fetch(upload.dataset.headings, { method: "POST", body, signal: asking.signal });
      const columns = answer.ok ? await answer.json() : [];
      if (!columns.length) return;
      const sheets = offer("sheet", [...new Set(columns.map((column) => column.sheet))]);
      sheets.addEventListener("change", () => offerHeadings(columns, sheets.value));
      offerHeadings(columns, sheets.value);
    } catch {
      // Another file has been chosen, or the service is away. The headings can still be typed.
    }
  });
}
