// Builds the map's layers from the page's data. Users' words go into the page only as text nodes.
/* exported element, swatch, legendItems, unpackedRaster, reading, paint, pointLayer, lineLayer */
"use strict";

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function swatch(colour, edge) {
  const made = element("span", "swatch");
  made.style.background = colour ?? "none";
  if (edge) made.style.border = `2px solid ${edge}`;
  return made;
}

function legendItems(legend) {
  return legend.map(([colour, label, edge]) => element("li", "", swatch(colour, edge), label));
}

/** Decode the integers that `packed` in packing.py encoded. */
async function unpacked(text, count, stride = 1) {
  const binary = atob(text);
  const deflated = new Uint8Array(binary.length);
  for (let at = 0; at < binary.length; at++) deflated[at] = binary.charCodeAt(at);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const integers = new Int32Array(count);
  for (let at = 0; at < count; at++) {
    let folded = 0;
    for (let from = at, shift = 0; from < bytes.length; from += count, shift += 8) folded |= bytes[from] << shift;
    integers[at] = ((folded >>> 1) ^ -(folded & 1)) + (at < stride ? 0 : integers[at - stride]);
  }
  return integers;
}

async function unpackedRaster(raster, [width, height]) {
  const classes = Uint16Array.from(await unpacked(raster.classes, width * height));
  return { ...raster, classes, values: raster.values && (await unpacked(raster.values, width * height)) };
}

/** Return a pixel's colour and text, or null if it has no data. */
function reading(raster, at) {
  if (!raster.classes[at]) return null;
  const [colour, label] = raster.legend[raster.classes[at] - 1];
  if (!raster.values) return { colour, text: label };
  return { colour, text: `${(raster.values[at] / 10 ** raster.decimals).toFixed(raster.decimals)} ${raster.unit}`.trim() };
}

/** Draw a raster's classes on a canvas. If `sea` is given, its pixels are drawn fainter. */
function paint(canvas, raster, sea, seaOpacity) {
  const image = new ImageData(canvas.width, canvas.height);
  const bytes = (colour) => (colour ? [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)).concat(255) : [0, 0, 0, 0]);
  const palette = new Uint32Array(Uint8Array.from([[null], ...raster.legend].flatMap(([colour]) => bytes(colour))).buffer);
  const pixels = new Uint32Array(image.data.buffer);
  const stripe = Math.max(Math.round(canvas.width / 200), 1);
  for (let at = 0; at < pixels.length; at++) {
    pixels[at] = palette[raster.classes[at]];
    if (raster.hatched[raster.classes[at] - 1] && (((at % canvas.width) + Math.floor(at / canvas.width)) / stripe) & 1) pixels[at] = 0xffffffff;
    if (sea?.classes[at]) image.data[4 * at + 3] *= raster.at_sea?.[raster.classes[at] - 1] === false ? 0 : seaOpacity;
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

function factsTable({ headings, cells }, index) {
  const rows = headings.flatMap((heading, column) =>
    cells[column][index] ? [element("tr", "", element("th", "", heading), element("td", "", cells[column][index]))] : [],
  );
  return element("div", "facts", element("table", "", ...rows));
}

function pointFacts(vector, index) {
  const station = vector.stations ? vector.stations.points.indexOf(index) : -1;
  if (station < 0) return factsTable(vector.facts, index);
  const facts = factsTable(vector.stations, station);
  const outline = vector.stations.outlines[vector.stations.patterns[station]];
  if (outline) {
    facts.append(document.getElementById("pattern-template").content.cloneNode(true));
    facts.querySelector(".lobe").setAttribute("d", outline);
  }
  return facts;
}

const POPUP = { maxWidth: 460, minWidth: 230, maxHeight: 330 };

function pointLayer(vector) {
  const stationRadius = vector.places.length > 200 ? 4.5 : 7;
  const placeRadius = vector.is_landmark ? 2.5 : 4;
  const markers = vector.places.map(([x, y], index) => {
    const marker = L.circleMarker([-y, x], {
      pane: "points",
      className: vector.stations ? "station" : "place",
      radius: vector.stations ? stationRadius : placeRadius,
      color: vector.legend[vector.entries[index]][2] ?? "#000",
      weight: 1,
      fillColor: vector.legend[vector.entries[index]][0] ?? "#fff",
      fillOpacity: 1,
    });
    marker.label = vector.labels[index];
    marker.needsLabel = vector.only_named;
    // A mast may carry several stations.
    const sharing = () => vector.places.flatMap((other, at) => (other[0] === x && other[1] === y ? [at] : []));
    return marker.bindPopup(() => element("div", "", ...sharing().map((at) => pointFacts(vector, at))), POPUP);
  });
  // The most important markers lie on top. A marker that needs a label is added together with its label.
  return Object.assign(L.layerGroup(vector.only_named ? [] : [...markers].reverse()), { markers });
}

async function lineLayer(vector, renderer) {
  const [lineCount, vertexCount] = vector.counts;
  const [lengths, features, entries] = await Promise.all(
    [vector.lengths, vector.features, vector.entries].map((text) => unpacked(text, lineCount)),
  );
  const vertices = await unpacked(vector.vertices, 2 * vertexCount, 2);
  // Features without a pop-up are merged into one shape for each legend entry, unless their fills could cancel.
  const areApart = vector.facts || vector.filled;
  const groups = new Map();
  for (let line = 0, at = 0; line < lineCount; line++) {
    const points = [];
    for (const end = at + 2 * lengths[line]; at < end; at += 2) {
      points.push(L.latLng(-vertices[at + 1] * vector.step, vertices[at] * vector.step));
    }
    if (entries[line] < 0) continue;
    const key = areApart ? features[line] : entries[line];
    if (!groups.has(key)) groups.set(key, { entry: vector.legend[entries[line]], lines: [] });
    groups.get(key).lines.push(points);
  }
  const shapes = [...groups].map(([key, { entry, lines }]) => {
    const [colour, , edge] = entry;
    const isRoute = vector.facts && vector.kind !== "MultiPolygon" && !vector.is_landmark;
    const lineWeight = edge ? 0.8 : 1.4;
    const look = { color: edge ?? colour ?? "#000", weight: isRoute ? 4 : lineWeight, fillColor: colour, fillOpacity: 0.35 };
    const options = { renderer, interactive: !!vector.facts, ...look };
    const shape = vector.filled ? L.polygon(lines, options) : L.polyline(lines, options);
    return vector.facts ? shape.bindPopup(() => factsTable(vector.facts, key), POPUP) : shape;
  });
  return L.layerGroup(shapes);
}
