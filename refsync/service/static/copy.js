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
