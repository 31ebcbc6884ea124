// What the page opens with: people in strong shaking, houses lost, and the worst-hit towns.

const WORST_TOWNS = 5;

function card(term, value, remark = "") {
  return make("div", null, make("dt", null, term), make("dd", null, make("b", null, value), make("small", null, remark)));
}

// Returns the names of the worst-hit towns. `onTown` hears of the one that the reader picks.
function showAnswer(title, tables, onTown) {
  byId("answer").hidden = !tables.total;
  if (!tables.total) return [];
  const [total] = tables.total;
  const quantity = ["expected_people", "people", "area_km2"].find((name) => name in total);
  const basis = say(quantity === "expected_people" ? "with_scatter" : "on_median");
  const counted = quantity.replace("expected_", "");
  const cards = [SEVERE, data.classes.strong].map((least) =>
    card(classHeading(counted, least), about(atLeast(total, quantity, least)), basis),
  );
  for (const name of LOSSES.filter((name) => name in total)) {
    const range = rangeText(total, name);
    const remark = range ? say("range", { range }) : (data.words[`${name}_remark`] ?? "");
    cards.push(card(say(name), about(total[name]), remark));
  }
  byId("answer-title").textContent = title;
  byId("cards").replaceChildren(...cards);

  const hasLosses = tables.municipality.some((row) => row.half_or_worse);
  const worst = hardestFirst("municipality", tables.municipality, hasLosses ? "losses" : quantity)
    .filter((row) => (hasLosses ? row.half_or_worse : atLeast(row, quantity, data.classes.strong)))
    .slice(0, WORST_TOWNS);
  const columns = [SEVERE, ...(hasLosses ? [] : [data.classes.strong])].map((least) => [
    classHeading(counted, least),
    (row) => number(atLeast(row, quantity, least)),
  ]);
  if (hasLosses) columns.unshift(...OFFICIAL_GRADES.map((name) => [say(name), (row) => withRange(row, name)]));
  const cellsOf = (row) => [
    make("button", { onclick: () => onTown(row.label) }, row.label),
    ...columns.map(([, cellOf]) => cellOf(row)),
  ];
  const headings = tableRow("th", [say("worst_towns"), ...columns.map(([heading]) => heading)]);
  const body = make("tbody", null, ...worst.map((row) => tableRow("td", cellsOf(row))));
  byId("worst").replaceChildren(...(worst.length ? [make("table", null, make("thead", null, headings), body)] : []));
  return worst.map((row) => row.label);
}
