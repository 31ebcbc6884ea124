// Long tables, which can be filtered, and which show their first rows until asked for more or printed.

const FIRST_ROWS = 12;
// So many rows are added at a time, and no more are printed.
const MOST_ROWS = 2000;

const tableRow = (tag, cells) => make("tr", null, ...cells.map((cell) => make(tag, null, cell)));

// The rows whose `label` holds the text, or whose `place` it names.
function matching(rows, text) {
  const key = plain(text);
  if (!key) return rows;
  const named = new Set(placesNamed(text).flatMap((place) => [place.index, ...place.parts]));
  // Word by word, or "Mashiki" would be found in "Saitama Shiki".
  const wordsOf = (words) => words.split(/\s+/).map(plain);
  const typed = wordsOf(text);
  const holds = (words) => words.join("").startsWith(key) || typed.every((part) => words.some((word) => word.includes(part)));
  return rows.filter((row) => named.has(row.place?.index) || holds((row.words ??= wordsOf(row.label))));
}

// Paper has no buttons, so it also gets some of the tables that they lead to. These follow the same filter.
const onPaper = (table) => Object.assign(table, { id: "", className: "long on-paper" });

// `cellsOf` is called only for the rows that are shown. The filter is remembered under the `id`.
function longTable(id, title, headings, rows, cellsOf) {
  const [body, more, cut] = [make("tbody"), make("button"), make("p", { className: "note on-paper" })];
  const filter = make("input", { type: "search", placeholder: say("filter"), ariaLabel: say("filter") });
  let most = FIRST_ROWS;
  const fill = (isPrinted = false) => {
    const text = state.get(id) ?? "";
    const [found, limit] = [matching(rows, text), isPrinted ? MOST_ROWS : most];
    body.replaceChildren(...found.slice(0, limit).map((row) => tableRow("td", cellsOf(row))));
    const [count, next] = [whole(found.length), most + MOST_ROWS];
    more.hidden = found.length <= most;
    more.textContent = found.length > next ? say("show_more", { shown: whole(next), count }) : say("show_all", { count });
    cut.textContent = sentences([
      found.length < rows.length && say("filtered_by", { shown: count, count: whole(rows.length), text }),
      found.length > MOST_ROWS && say("print_cut", { shown: whole(MOST_ROWS), count }),
    ]);
  };
  filter.value = state.get(id) ?? "";
  filter.hidden = rows.length <= FIRST_ROWS && !filter.value;
  filter.oninput = () => {
    remember(id, filter.value);
    most = FIRST_ROWS;
    fill();
  };
  more.onclick = () => {
    most += MOST_ROWS;
    fill();
  };
  fill();
  const table = make("table", null, make("thead", null, tableRow("th", headings)), body);
  const heading = make("div", { className: "heading" }, title, filter);
  return make("div", { id, className: "long", fill }, heading, cut, make("div", { className: "scroll" }, table), more);
}
