// One cell's hazard curve: the chance of each intensity or more, on a logarithmic axis.

const PLOT = { left: 42, right: 354, top: 6, bottom: 166 };
const DECADES = 4;

const falls = await Promise.all(data.curve.falls.map(unpack));

// Reverses `_falls` in hazard_payload.py.
function curveAt(cell) {
  let steps = 0;
  return falls.map((fall) => Math.exp(-data.curve.step * (steps += fall[cell])));
}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function showCurve(cell) {
  const { intensities, classLimits } = data.curve;
  const { left, right, top, bottom } = PLOT;
  const [least, most] = [intensities[0], intensities.at(-1)];
  const x = (intensity) => left + ((right - left) * (intensity - least)) / (most - least);
  const y = (chance) => top - ((bottom - top) * Math.log10(chance)) / DECADES;
  const rule = (x1, y1, x2, y2) => shape("line", { x1, y1, x2, y2, stroke: "#dde2e7" });
  const text = (words, x, y, anchor, fill = "#5a6773") => shape("text", { x, y, fill, "text-anchor": anchor }, words);

  const chances = Array.from({ length: DECADES + 1 }, (_, decade) => 10 ** -decade).flatMap((chance) => [
    rule(left, y(chance), right, y(chance)),
    text(`${Number((100 * chance).toPrecision(1))} %`, left - 4, y(chance) + 3, "end"),
  ]);
  const classes = classLimits.flatMap((limit, i) => {
    const [from, to, fill] = [x(limit), x(classLimits[i + 1] ?? most), data.classes.colours[i + 1]];
    return [
      rule(from, top, from, bottom),
      shape("rect", { x: from, y: bottom, width: to - from, height: 15, fill }),
      text(data.classes.names[i + 1], (from + to) / 2, bottom + 11, "middle", inkOn(fill)),
    ];
  });
  const points = curveAt(cell).map((chance, i) => `${x(intensities[i]).toFixed(1)},${y(chance).toFixed(1)}`);
  const curve = shape("polyline", { points: points.join(" "), fill: "none", stroke: "#16324f", "stroke-width": 2 });
  // An inner picture cuts off what falls below the axis.
  const cut = shape("svg", { width: right, height: bottom }, curve);
  const title = text(say("curve_axis"), (left + right) / 2, bottom + 29, "middle");
  byId("curve").replaceChildren(...chances, ...classes, cut, title);
}
