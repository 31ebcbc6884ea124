// What the page opens with: people in strong shaking, houses lost, and the worst-hit towns.

const WORST_TOWNS = 5;

function card(term, value, remark = "") {
  return make("div", null, make("dt", null, term), make("dd", null, make("b", null, value), make("small", null, remark)));
}

function showSavings(total) {
  const cards = SAVINGS.filter((name) => name in total).map((name) => {
    const before = total[LOSSES[SAVINGS.indexOf(name)]];
    const share = say("share_saved", { percent: Math.round((100 * total[name]) / before), count: about(before) });
    return card(say(name), about(total[name]), before ? share : "");
  });
  const heading = () => make("h3", null, say("retrofit_heading", { percent: data.retrofitPercent }));
  byId("savings").replaceChildren(...(cards.length ? [heading(), make("dl", { className: "cards" }, ...cards)] : []));
}

// Returns the worst-hit towns. `onTown` hears of the one that the reader picks.
// `scope` says which events are counted, where that could be mistaken.
function showAnswer(title, tables, peak, scope, onTown) {
  byId("answer").hidden = !tables.total;
  if (!tables.total) return [];
  const [total] = tables.total;
  const quantity = ["expected_people", "people", "area_km2"].find((name) => name in total);
  const basis = [say(quantity === "expected_people" ? "with_scatter" : "on_median"), ...scope].join(" · ");
  const counted = quantity.replace("expected_", "");
  const cards = [SEVERE, data.classes.strong].map((least) =>
    card(classHeading(counted, least), about(atLeast(total, quantity, least)), basis),
  );
  cards.unshift(card(say("peak_class"), classChip(peak.level), basisText(peak)));
  for (const name of LOSSES.filter((name) => name in total)) {
    const range = rangeText(total, name);
    const mean = `${name}_mean` in total && say("mean", { mean: about(total[`${name}_mean`]) });
    const hour = data.hour !== null && /^(deaths|seriously)/.test(name) && say("at_hour", { hour: data.hour });
    const remark = [range && say("range", { range }), mean, hour, data.words[`${name}_remark`]].filter(Boolean).join("\n");
    cards.push(card(say(name), about(total[name]), remark));
  }
  byId("answer-title").textContent = title;
  byId("cards").replaceChildren(...cards);
  showSavings(total);

  const hasLosses = tables.municipality.some((row) => row.half_or_worse);
  // Land in no listed area is no town.
  const named = tables.municipality.filter((row) => row.place.text);
  const hit = hardestFirst(named, hasLosses ? "losses" : quantity).filter(
    (row) => wasReadStrong(row) || (hasLosses ? row.half_or_worse : atLeast(row, quantity, data.classes.strong)),
  );
  const towns = hit.filter((row) => !row.isRepeat);
  // The town that read the highest class is named even if others lose more houses.
  const readHighest = towns.filter(wasReadStrong).sort((a, b) => b.peak.level - a.peak.level);
  const worst = [...new Set([...towns.slice(0, WORST_TOWNS), ...readHighest.slice(0, 1)])];
  // Under them stand the cities of wards that would be among them.
  const cities = hit.slice(0, hit.indexOf(towns[WORST_TOWNS - 1] ?? towns.at(-1)) + 1).filter((row) => row.isRepeat);
  const columns = [SEVERE, ...(hasLosses ? [] : [data.classes.strong])].map((least) => [
    classHeading(counted, least),
    (row) => number(atLeast(row, quantity, least)),
  ]);
  if (hasLosses) columns.unshift(...OFFICIAL_GRADES.map((name) => [say(name), (row) => withRange(row, name)]));
  columns.unshift(...shakingColumns(total));
  const cellsOf = (row) => [
    mapLink(row.label, row.place, onTown),
    ...columns.map(([, cellOf]) => cellOf(row)),
  ];
  const headings = tableRow("th", [say("worst_towns"), ...columns.map(([heading]) => heading)]);
  const body = make("tbody", null, ...[...worst, ...cities].map((row) => tableRow("td", cellsOf(row))));
  byId("worst").replaceChildren(...(worst.length ? [make("table", null, make("thead", null, headings), body)] : []));
  return worst.map((row) => row.place).filter((place) => place.middle && place.text);
}
