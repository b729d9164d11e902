// Panning and zooming, by mouse, touch and keys.

// A press that moves fewer pixels than this is a click.
const CLICK_TOLERANCE = 4;
const ZOOM_STEP = 1.5;
const KEY_STEP = 60;
// The least and the greatest scale, as multiples of the one that fits.
const LEAST_ZOOM = 0.25;
const MOST_ZOOM = 2000;

class View {
  constructor(canvas, onChange, onPick) {
    Object.assign(this, { canvas, onChange, onPick, pointers: new Map(), travel: 0 });
    this.zoom = 1;
    this.centre = along([0, 0], data.size, 0.5);
    new ResizeObserver(onChange).observe(canvas);
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    canvas.addEventListener("pointermove", (event) => this.drag(event));
    canvas.addEventListener("pointerup", (event) => this.release(event));
    canvas.addEventListener("pointercancel", (event) => this.pointers.delete(event.pointerId));
    canvas.addEventListener("keydown", (event) => this.key(event));
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
  }

  get middle() {
    return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
  }

  // Pixels to the metre.
  get scale() {
    return this.zoom * 2 * Math.min(this.middle[0] / data.size[0], this.middle[1] / data.size[1]);
  }

  toMap(pixel) {
    const [right, down] = minus(pixel, this.middle);
    return along(this.centre, [right, -down], 1 / this.scale);
  }

  toPixel(point) {
    const [right, up] = minus(point, this.centre);
    return along(this.middle, [right, -up], this.scale);
  }

  fit() {
    this.zoom = 1;
    this.centre = along([0, 0], data.size, 0.5);
    this.onChange();
  }

  pan(pixels) {
    this.centre = this.toMap(minus(this.middle, pixels));
    this.onChange();
  }

  zoomBy(factor, pixel = this.middle) {
    const anchor = this.toMap(pixel);
    this.zoom = Math.min(MOST_ZOOM, Math.max(LEAST_ZOOM, this.zoom * factor));
    this.pan(minus(pixel, this.toPixel(anchor)));
  }

  press(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.travel = this.pointers.size === 0 && event.button === 0 ? 0 : Infinity;
    this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  }

  drag(event) {
    const [before, now] = [this.pointers.get(event.pointerId), [event.offsetX, event.offsetY]];
    if (!before) return;
    const other = [...this.pointers.values()].find((pixel) => pixel !== before);
    this.pointers.set(event.pointerId, now);
    this.travel += norm(minus(now, before));
    if (other) this.zoomBy((norm(minus(now, other)) + 1) / (norm(minus(before, other)) + 1), other);
    else this.pan(minus(now, before));
  }

  release(event) {
    const wasPressed = this.pointers.delete(event.pointerId);
    if (wasPressed && this.travel < CLICK_TOLERANCE) this.onPick(this.toMap([event.offsetX, event.offsetY]));
  }

  wheel(event) {
    event.preventDefault();
    const notches = event.deltaY / (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 120 : 3);
    this.zoomBy(ZOOM_STEP ** (-notches / 2), [event.offsetX, event.offsetY]);
  }

  key(event) {
    const action = {
      ArrowLeft: () => this.pan([KEY_STEP, 0]),
      ArrowRight: () => this.pan([-KEY_STEP, 0]),
      ArrowUp: () => this.pan([0, KEY_STEP]),
      ArrowDown: () => this.pan([0, -KEY_STEP]),
      "+": () => this.zoomBy(ZOOM_STEP),
      "-": () => this.zoomBy(1 / ZOOM_STEP),
      Enter: () => this.onPick(this.centre),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  }
}
