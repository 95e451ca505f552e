// Once a file is chosen, offer its headings as lists. Without this script, the visitor types them.
{
  const NAMES = /name|label/i;
  const upload = document.querySelector("[data-headings]");
  const typed = Object.fromEntries(["column", "id_column", "sheet"].map((name) => [name, upload.elements[name]]));
  let asking;

  const letType = (name) => upload.elements[name].replaceWith(typed[name]);

  // What the visitor has chosen stays chosen, if the file has it too.
  const offer = (name, values, usual) => {
    const chosen = upload.elements[name].value;
    const list = Object.assign(document.createElement("select"), { name });
    list.append(...values.map((value) => new Option(value || "None", value)));
    list.value = [chosen, usual].find((value) => value && values.includes(value)) ?? values[0];
    upload.elements[name].replaceWith(list);
    return list;
  };

  // The row of headings is a guess, so the visitor may name another.
  const offerColumns = (name, headings, usual) => {
    const list = offer(name, headings, usual);
    const other = list.appendChild(new Option("Type another heading…", ""));
    list.addEventListener("change", () => {
      if (!other.selected) return;
      letType(name);
      typed[name].focus();
    });
  };

  const offerHeadings = (columns, sheet) => {
    const headings = columns.filter((column) => column.sheet === sheet).map((column) => column.heading);
    offerColumns("column", headings, headings.find((heading) => NAMES.test(heading)));
    offerColumns("id_column", ["", ...headings]);
  };

  const columnsOfFile = async (signal) => {
    const body = new FormData();
    body.append("file", upload.elements.file.files[0]);
    body.append("encoding", upload.elements.encoding.value);
    try {
      const answer = await fetch(upload.dataset.headings, { method: "POST", body, signal });
      return answer.ok ? await answer.json() : [];
    } catch {
      // Another file has been chosen, or the service is away. Sending the form shows the cause.
      return [];
    }
  };

  const readFile = async () => {
    asking?.abort();
    const { signal } = asking = new AbortController();
    const columns = upload.elements.file.files.length ? await columnsOfFile(signal) : [];
    if (signal.aborted) return;
    // A file that cannot be read has no headings to ask for. The form must still go out, to show why.
    typed.column.required = columns.length > 0;
    if (!columns.length) return Object.keys(typed).forEach(letType);
    const withNames = columns.find((column) => NAMES.test(column.heading));
    const sheets = offer("sheet", [...new Set(columns.map((column) => column.sheet))], withNames?.sheet);
    sheets.addEventListener("change", () => offerHeadings(columns, sheets.value));
    offerHeadings(columns, sheets.value);
  };

  upload.elements.file.addEventListener("change", readFile);
  upload.elements.encoding.addEventListener("change", readFile);
}
