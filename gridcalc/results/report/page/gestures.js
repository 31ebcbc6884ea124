// Moves a map with the mouse, fingers and keys.

const LEAST_DRAG = 5; // pixels

// `onPoint` hears of the place under the pointer, and `onPick` of one that is clicked.
function listenTo(map, onPoint, onPick) {
  const { canvas } = map;
  const pointers = new Map();
  let pressed = false;
  const at = (event) => {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]) || 1;
  canvas.onpointerdown = (event) => {
    if (!map.scale) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, at(event));
    pressed = pointers.size === 1 && at(event);
    onPoint(map.toEarth(at(event)));
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onclick = (event) => pressed && onPick(map.toEarth(at(event)));
  canvas.onpointermove = (event) => {
    if (!map.scale) return;
    const [before, now] = [pointers.get(event.pointerId), at(event)];
    if (before) {
      if (pressed && apart(pressed, now) > LEAST_DRAG) pressed = false;
      const other = [...pointers.values()].find((position) => position !== before);
      if (other) map.move(apart(now, other) / apart(before, other), other);
      else map.move(1, before, now);
      pointers.set(event.pointerId, now);
    }
    onPoint(map.toEarth(now));
  };
  canvas.ondblclick = (event) => map.move(2, at(event));
  const onWheel = (event) => {
    event.preventDefault();
    map.move(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), at(event));
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
  canvas.onkeydown = (event) => {
    if (event.key === "Enter") onPick([map.lon, map.lat]);
    const shift = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
    const factor = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 }[event.key];
    if (event.ctrlKey || event.metaKey || !(factor || shift[event.key])) return;
    event.preventDefault();
    if (factor) map.move(factor);
    else map.move(1, [0, 0], shift[event.key]);
    onPoint([map.lon, map.lat]);
  };
}
