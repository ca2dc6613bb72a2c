// Dragging, pinching, the wheel and the keyboard, as calls of `pan(dx, dy)`, `zoom(factor, x, y)` and `fit()`.

export const ZOOM_STEP = 1.6;
const KEY_PIXELS = 60;
const WHEEL_RATE = 0.002;
const PIXELS_A_LINE = 30;

export function listenForGestures(node, view) {
  const pointers = new Map();

  node.addEventListener("pointerdown", ({ pointerId, offsetX, offsetY }) => {
    node.setPointerCapture(pointerId);
    pointers.set(pointerId, [offsetX, offsetY]);
  });
  for (const type of ["pointerup", "pointercancel"]) node.addEventListener(type, (event) => pointers.delete(event.pointerId));

  node.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
    const before = pointers.get(pointerId);
    if (!before) return;
    pointers.set(pointerId, [x, y]);
    view.pan((x - before[0]) / pointers.size, (y - before[1]) / pointers.size);
    const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
    if (!other) return;
    const spread = ([px, py]) => Math.hypot(px - other[0], py - other[1]) || 1;
    view.zoom(spread([x, y]) / spread(before), (x + other[0]) / 2, (y + other[1]) / 2);
  });

  const wheel = (event) => {
    if (event.deltaY > 0 && !view.zoomed && !event.ctrlKey) return; // all is in view: let the page scroll
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? PIXELS_A_LINE : 1);
    view.zoom(Math.exp(-WHEEL_RATE * pixels), event.offsetX, event.offsetY);
  };
  node.addEventListener("wheel", wheel, { passive: false });
  node.addEventListener("dblclick", (event) => view.zoom(ZOOM_STEP ** 2, event.offsetX, event.offsetY));

  const keys = {
    "+": () => view.zoom(ZOOM_STEP),
    "=": () => view.zoom(ZOOM_STEP),
    "-": () => view.zoom(1 / ZOOM_STEP),
    0: () => view.fit(),
    ArrowLeft: () => view.pan(KEY_PIXELS, 0),
    ArrowRight: () => view.pan(-KEY_PIXELS, 0),
    ArrowUp: () => view.pan(0, KEY_PIXELS),
    ArrowDown: () => view.pan(0, -KEY_PIXELS),
  };
  node.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
}
