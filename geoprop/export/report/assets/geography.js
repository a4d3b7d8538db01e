// Converts the grid's pixels to places on the Earth. Here Leaflet's "lng" is the column, and its "lat" is the negated row.
/* exported placeAt, gridCrs, WarpedTiles */
"use strict";

const DEGREES = 180 / Math.PI;
const EARTH_RADIUS_M = 6371009;

/** Return the first of the four nodes around a position, and their weights for cubic interpolation. */
function stencil(position, nodes) {
  const first = Math.min(Math.max(Math.floor(position) - 1, 0), nodes - 4);
  const t = position - first;
  const weights = [
    (-(t - 1) * (t - 2) * (t - 3)) / 6,
    (t * (t - 2) * (t - 3)) / 2,
    (-t * (t - 1) * (t - 3)) / 2,
    (t * (t - 1) * (t - 2)) / 6,
  ];
  return { first, weights };
}

/** Return the upward unit vector at a point, from the finest mesh that holds it, or null if none does. */
function upwardAt(meshes, x, y) {
  const mesh = meshes.find(({ box }) => x >= box[0] && y >= box[1] && x <= box[2] && y <= box[3]);
  if (!mesh) return null;
  const { box, nodes, upward } = mesh;
  const across = stencil(((x - box[0]) / (box[2] - box[0])) * (nodes - 1), nodes);
  const down = stencil(((y - box[1]) / (box[3] - box[1])) * (nodes - 1), nodes);
  const sum = [0, 0, 0];
  for (let row = 0; row < 4; row++) {
    for (let column = 0; column < 4; column++) {
      const at = 3 * ((down.first + row) * nodes + across.first + column);
      if (upward[at] === null) return null;
      for (let axis = 0; axis < 3; axis++) sum[axis] += down.weights[row] * across.weights[column] * upward[at + axis];
    }
  }
  return sum;
}

/** Return the latitude and longitude of a point, or null if no mesh holds it. */
function placeAt(meshes, x, y) {
  const up = upwardAt(meshes, x, y);
  return up && { lat: DEGREES * Math.atan2(up[2], Math.hypot(up[0], up[1])), lon: DEGREES * Math.atan2(up[1], up[0]) };
}

/** Return a Leaflet coordinate system whose units are the grid's pixels. */
function gridCrs(data) {
  return L.extend({}, L.CRS.Simple, {
    transformation: new L.Transformation(1, 0, -data.aspect, 0),
    // The scale bar asks for this distance, in metres.
    distance(from, to) {
      const [a, b] = [from, to].map((point) => upwardAt(data.meshes, point.lng, -point.lat));
      if (!a || !b) return (Math.abs(to.lng - from.lng) * data.pixel_m) / data.aspect;
      return 2 * EARTH_RADIUS_M * Math.asin(Math.min(Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]) / 2, 1));
    },
  });
}

/** A layer of a web map's tiles, warped onto the grid in squares so small that an affine transform fits each. */
const WarpedTiles = L.GridLayer.extend({
  SQUARE: 32,

  initialize(source, data, options) {
    L.GridLayer.prototype.initialize.call(this, options);
    this._source = source;
    this._data = data;
    this._images = new Map();
  },

  createTile(coords) {
    const canvas = L.DomUtil.create("canvas");
    canvas.width = 256;
    canvas.height = 256;
    const centre = this._mercator(coords, 128, 128);
    const beside = this._mercator(coords, 129, 128, centre);
    if (!centre || !beside) return canvas;
    const worldPixels = 1 / Math.hypot(beside.x - centre.x, beside.y - centre.y);
    const zoom = Math.min(Math.max(Math.round(Math.log2(worldPixels / 256)), 0), this._source.max_zoom);
    for (let y = 0; y < 256; y += this.SQUARE) {
      for (let x = 0; x < 256; x += this.SQUARE) this._drawSquare(canvas.getContext("2d"), coords, x, y, zoom);
    }
    return canvas;
  },

  /** Return a tile pixel's position in Web Mercator's unit square, on the same side of 180° as `near`. */
  _mercator(coords, x, y, near) {
    const point = this._map.unproject([256 * coords.x + x, 256 * coords.y + y], coords.z);
    const place = placeAt(this._data.meshes, point.lng, -point.lat);
    if (!place || Math.abs(place.lat) > 85.05) return null;
    const east = place.lon / 360 + 0.5;
    return {
      x: near ? east - Math.round(east - near.x) : east,
      y: 0.5 - Math.asinh(Math.tan(place.lat / DEGREES)) / (2 * Math.PI),
    };
  },

  _drawSquare(context, coords, x, y, zoom) {
    const side = this.SQUARE;
    const origin = this._mercator(coords, x, y);
    const right = this._mercator(coords, x + side, y, origin);
    const below = this._mercator(coords, x, y + side, origin);
    if (!origin || !right || !below) return;
    const count = 2 ** zoom;
    const toTiles = new DOMMatrix([
      ...[right.x - origin.x, right.y - origin.y, below.x - origin.x, below.y - origin.y].map((d) => (d * count) / side),
      origin.x * count,
      origin.y * count,
    ]);
    const corners = [[0, 0], [side, 0], [0, side], [side, side]].map((xy) => toTiles.transformPoint(new DOMPoint(...xy)));
    const { min, max } = L.bounds(corners.map((corner) => [Math.floor(corner.x), Math.floor(corner.y)]));
    if (max.x - min.x > 2 || max.y - min.y > 2) return; // The square is too near a pole.
    for (let row = Math.max(min.y, 0); row <= Math.min(max.y, count - 1); row++) {
      for (let column = min.x; column <= max.x; column++) {
        const toCanvas = new DOMMatrix().translate(x, y).multiply(toTiles.inverse()).translate(column, row);
        this._image(zoom, ((column % count) + count) % count, row).then((image) => {
          if (!image) return;
          context.save();
          context.beginPath();
          context.rect(x, y, side, side);
          context.clip();
          context.setTransform(toCanvas);
          context.drawImage(image, 0, 0, 1.003, 1.003); // The overlap closes the seams.
          context.restore();
        });
      }
    }
  },

  _image(zoom, column, row) {
    const address = `${this._source.host}/${zoom}/${column}/${row}.png`;
    if (!this._images.has(address)) {
      const image = new Image();
      const loaded = new Promise((resolve) => {
        image.onload = () => resolve(image);
        image.onerror = () => {
          this.fire("unreachable");
          resolve(null);
        };
      });
      image.referrerPolicy = "origin"; // Tile servers need the origin, even if the page's server forbids it. The path stays private.
      image.src = address;
      this._images.set(address, loaded);
    }
    return this._images.get(address);
  },
});
