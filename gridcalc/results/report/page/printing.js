// Lays the page out for A4 before it is printed: all rows, tables that fit, and a sharp map.

const PRINT_RATIO = 3; // the map's pixels to one of the page's
// How the page was on the screen, while it is laid out for paper.
let onScreen = null;

function toPaper() {
  if (onScreen) return;
  const closed = [...document.querySelectorAll("details:not([open])")];
  const view = map.moved && [map.toEarth([0, map.height]), map.toEarth([map.width, 0])].flat();
  onScreen = { closed, scrollY, look: [map.lon, map.lat, map.scale] };
  // The browser would apply these styles only after this, too late to measure anything.
  byId("paper").media = "all";
  for (const details of closed) details.open = true;
  for (const table of document.querySelectorAll(".long")) table.fill(true);
  for (const { firstElementChild: table, clientWidth } of document.querySelectorAll(".scroll:has(table)")) {
    if (table.offsetWidth > clientWidth) table.style.zoom = (0.98 * clientWidth) / table.offsetWidth;
  }
  map.leastRatio = PRINT_RATIO;
  if (view) map.show(view);
  else map.refresh();
}

function toScreen() {
  if (!onScreen) return;
  byId("paper").media = "print";
  for (const details of onScreen.closed) details.open = false;
  for (const table of document.querySelectorAll(".long")) table.fill();
  for (const table of document.querySelectorAll(".scroll table")) table.style.zoom = "";
  map.leastRatio = 1;
  if (map.moved) map.lookAt(onScreen.look);
  else map.refresh();
  scrollTo(0, onScreen.scrollY);
  onScreen = null;
}

window.onbeforeprint = toPaper;
window.onafterprint = toScreen;
// Some programs that make a PDF only switch the styles.
matchMedia("print").onchange = ({ matches }) => (matches ? toPaper() : toScreen());
byId("print").onclick = () => print();
// gridcalc's server shows a report in a sandbox, where only the browser's own menu may print.
byId("print").hidden = origin === "null" && location.protocol !== "file:";
