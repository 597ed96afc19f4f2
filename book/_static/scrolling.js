// Lets the keyboard reach anything wide enough to scroll sideways.
const markScrollers = () => {
  for (const box of document.querySelectorAll("article :is(pre, .text_html, .math, .pst-scrollable-table-container, table)")) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  }
};
window.addEventListener("load", markScrollers);
window.addEventListener("resize", markScrollers);
document.addEventListener("toggle", markScrollers, true);
