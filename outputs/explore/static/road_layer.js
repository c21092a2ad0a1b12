// Tens of thousands of road pieces on canvas tiles. A change redraws only the tiles in which a colour changed.

const TILE_PX = 512;

export function unpacked(base64, Kind = Uint8Array) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Kind(bytes.buffer);
}

export const RoadLayer = L.GridLayer.extend({
  /** `marks` are lines, or dots where the study has no roads. */
  initialize(marks) {
    L.GridLayer.prototype.initialize.call(this, { tileSize: TILE_PX, maxZoom: 19, noWrap: true, updateWhenZooming: false });
    const degrees = unpacked(marks.microdegrees, Int32Array);
    this.dots = marks.dots;
    this.start = unpacked(marks.start, Int32Array);
    this.main = unpacked(marks.main);
    this.xy = new Float64Array(degrees.length);
    for (let at = 0; at < degrees.length; at += 2) {
      const { x, y } = L.CRS.EPSG3857.latLngToPoint(L.latLng(degrees[at + 1] / 1e6, degrees[at] / 1e6), 0);
      this.xy[at] = x;
      this.xy[at + 1] = y;
    }
    this.boxes = new Float64Array(4 * this.main.length);
    for (let mark = 0; mark < this.main.length; mark++) this.boxes.set(this.boxOf(mark), 4 * mark);
    this.classes = new Uint8Array(this.main.length);
    this.colours = [];
    this.shown = new Map();
    this.on("tileunload", ({ tile }) => this.shown.delete(tile));
  },

  boxOf(mark) {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (let at = 2 * this.start[mark]; at < 2 * this.start[mark + 1]; at++) {
      box[at % 2] = Math.min(box[at % 2], this.xy[at]);
      box[2 + at % 2] = Math.max(box[2 + at % 2], this.xy[at]);
    }
    return box;
  },

  createTile({ x, y, z }) {
    const canvas = document.createElement("canvas");
    canvas.width = canvas.height = Math.round(TILE_PX * devicePixelRatio);
    const scale = 2 ** z, margin = 8 / scale, size = TILE_PX / scale, left = x * size, top = y * size;
    const marks = [], boxes = this.boxes;
    for (let at = 0; at < boxes.length; at += 4) {
      const across = boxes[at] < left + size + margin && boxes[at + 2] > left - margin;
      if (across && boxes[at + 1] < top + size + margin && boxes[at + 3] > top - margin) marks.push(at / 4);
    }
    this.shown.set(canvas, { marks, left, top, zoom: z });
    this.draw(canvas);
    return canvas;
  },

  recolour(classes, colours) {
    const before = this.classes, sameColours = colours.join() === this.colours.join();
    Object.assign(this, { classes, colours });
    for (const [canvas, { marks }] of this.shown) {
      if (!sameColours || marks.some((mark) => before[mark] !== classes[mark])) this.draw(canvas);
    }
  },

  draw(canvas) {
    const { marks, left, top, zoom } = this.shown.get(canvas), { xy, start } = this;
    const pen = canvas.getContext("2d"), scale = 2 ** zoom * devicePixelRatio;
    pen.clearRect(0, 0, canvas.width, canvas.height);
    if (!this.colours.length) return;
    const count = this.colours.length, paths = Array.from({ length: 2 * count }, () => new Path2D());
    for (const mark of marks) {
      const path = paths[this.main[mark] * count + this.classes[mark]];
      let at = 2 * start[mark];
      const x = (xy[at] - left) * scale, y = (xy[at + 1] - top) * scale;
      path.moveTo(x, y);
      if (this.dots) path.lineTo(x + 0.01, y);
      for (at += 2; at < 2 * start[mark + 1]; at += 2) path.lineTo((xy[at] - left) * scale, (xy[at + 1] - top) * scale);
    }
    // Lines of one pixel are drawn many times faster than wider ones, and a whole city needs no wider.
    const minor = this.dots ? 7 * devicePixelRatio : marks.length > 2500 ? 1 : (zoom < 14 ? 1.4 : 2) * devicePixelRatio;
    pen.lineCap = this.dots ? "round" : "butt";
    pen.lineJoin = "bevel";
    paths.forEach((path, number) => {
      pen.strokeStyle = this.colours[number % count];
      pen.lineWidth = number < count ? minor : 1.7 * minor;
      pen.stroke(path);
    });
  },
});
