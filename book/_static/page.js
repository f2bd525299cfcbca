// Search shows excerpts by fetching pages, which a browser forbids when they are in a folder.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

// The theme lets the keyboard reach wide code and tables, but looks for them only on a resize.
document.addEventListener("toggle", () => dispatchEvent(new Event("resize")), true);
document.addEventListener("click", (event) => {
  if (event.target.closest(".admonition.toggle")) dispatchEvent(new Event("resize"));
}, true);
