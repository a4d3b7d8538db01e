// Builds the live map and its controls. If any of this fails, the still picture stays.
/* global placeAt, gridCrs, WarpedTiles */
/* global element, swatch, legendItems, unpackedRaster, reading, paint, pointLayer, lineLayer */
"use strict";

const MOST_LABELS = 60;
const MOST_TRIED = 600;
const byId = (id) => document.getElementById(id);

function openMap(data) {
  const [width, height] = data.size;
  const bounds = L.latLngBounds([-height, 0], [0, width]);
  const map = L.map("map", { crs: gridCrs(data), zoomSnap: 0, minZoom: -30, scrollWheelZoom: false });
  map.attributionControl.setPrefix("Leaflet");
  map.fitBounds(bounds, { animate: false });
  map.setMinZoom(map.getZoom() - 3);
  map.setMaxZoom(map.getZoom() + 7);
  // The wheel scrolls the page until the reader clicks or focuses the map.
  map.on("mousedown focus", () => map.scrollWheelZoom.enable());
  map.on("mouseout", () => map.scrollWheelZoom.disable());
  for (const [name, zIndex] of Object.entries({ relief: 150, rasters: 300, points: 450 })) {
    map.createPane(name).style.zIndex = zIndex;
  }
  L.control.scale({ imperial: false }).addTo(map);
  if (data.relief) L.imageOverlay(data.relief, bounds, { pane: "relief" }).addTo(map);
  return { map, bounds };
}

function addRasters(map, bounds, data, rasters, gaps, sea) {
  byId("raster-controls").hidden = !rasters.length;
  if (!rasters.length) return;
  const overlay = (id) => {
    const canvas = Object.assign(element("canvas"), { id, width: data.kept[0], height: data.kept[1] });
    return L.svgOverlay(canvas, bounds, { pane: "rasters" }).addTo(map); // An SVG overlay accepts any element.
  };
  const shown = overlay("raster");
  const gapOverlay = gaps?.legend.length ? overlay("gaps").setOpacity(0.85) : null;
  const choice = byId("layer");
  choice.append(...rasters.map((raster) => new Option(raster.title, raster.name)), new Option("None", ""));
  choice.value = data.main;
  byId("sea").parentElement.hidden = !sea;
  const redraw = () => {
    const raster = rasters.find(({ name }) => name === choice.value);
    shown.getElement().hidden = !raster;
    const subdued = byId("sea").checked ? sea : null;
    if (raster) paint(shown.getElement(), raster, subdued, data.sea_opacity);
    if (gapOverlay) paint(gapOverlay.getElement(), gaps, subdued, data.sea_opacity);
    const legend = raster?.values ? [...raster.legend].reverse() : [...(raster?.legend ?? [])];
    if (gapOverlay) legend.push(...gaps.legend);
    byId("legend").replaceChildren(...legendItems(legend));
  };
  choice.onchange = redraw;
  byId("sea").onchange = redraw;
  redraw();
  byId("opacity").value = rasters.find(({ name }) => name === data.main).opacity;
  byId("opacity").oninput = () => shown.setOpacity(byId("opacity").value);
  byId("opacity").oninput();
  if (data.kept.some((side, axis) => side < data.size[axis])) {
    const sides = (size) => size.map((side) => side.toLocaleString("en")).join(" × ");
    byId("map-note").textContent =
      `To keep this file small, the map is thinned to ${sides(data.kept)} of the study's ${sides(data.size)} pixels. ` +
      "Each is a real pixel, not an average, and the position shown is its own. The GeoTIFFs have them all.";
  }
}

/** Show the position and the value of each raster under the pointer. */
function addReadout(map, data, rasters, gaps) {
  const cells = rasters.map(() => element("dd"));
  byId("values").append(...rasters.map((raster, at) => element("div", "", element("dt", "", raster.title), cells[at])));
  for (const [at, cell] of cells.entries()) cell.dataset.layer = rasters[at].name;
  const degrees = (value, letters) => `${Math.abs(value).toFixed(5)}° ${letters[Number(value >= 0)]}`;
  const show = (event) => {
    // Leaflet's own position of an event is rounded, and over a marker it is the marker's.
    const pointer = map.mouseEventToLatLng(event.originalEvent);
    let point = [pointer.lng, -pointer.lat];
    const cell = point.map((value, axis) => Math.floor((value * data.kept[axis]) / data.size[axis]));
    const isInside = rasters.length > 0 && cell.every((value, axis) => value >= 0 && value < data.kept[axis]);
    const at = cell[1] * data.kept[0] + cell[0];
    // Report the centre of the pixel whose values are shown.
    if (isInside) point = cell.map((value, axis) => Math.floor(((value + 0.5) * data.size[axis]) / data.kept[axis]) + 0.5);
    const place = placeAt(data.meshes, ...point);
    const gap = isInside && gaps && reading(gaps, at);
    const words = place ? [`${degrees(place.lat, "SN")}, ${degrees(place.lon, "WE")}`] : ["Off the map"];
    if (gap) words.push(gap.text);
    byId("position").textContent = words.join(" · ");
    rasters.forEach((raster, index) => {
      const pixel = isInside && reading(raster, at);
      cells[index].replaceChildren(...(pixel ? [swatch(pixel.colour), pixel.text] : ["–"]));
    });
  };
  map.on("mousemove click", show);
}

async function addVectors(map, data) {
  const renderer = L.canvas({ tolerance: 3 });
  const layers = await Promise.all(
    data.vectors.map((vector) => (vector.kind === "Point" ? pointLayer(vector) : lineLayer(vector, renderer))),
  );
  const boxes = data.vectors.map((vector) => Object.assign(element("input"), { type: "checkbox", checked: vector.on }));
  const labels = L.layerGroup().addTo(map);
  const label = () => placeLabels(map, labels, layers.flatMap((layer, at) => (boxes[at].checked && layer.markers) || []));
  const legends = data.vectors.map((vector) => element("ul", "legend", ...legendItems(vector.legend)));
  const redraw = () => {
    // The layers are listed from the top down, so the last is added first.
    for (let at = layers.length - 1; at >= 0; at--) {
      layers[at].remove();
      if (boxes[at].checked) layers[at].addTo(map);
      legends[at].hidden = !boxes[at].checked || data.vectors[at].legend.length < 2;
    }
    label();
  };
  data.vectors.forEach((vector, at) => {
    boxes[at].name = vector.name;
    boxes[at].onchange = redraw;
    const key = vector.legend.length === 1 ? swatch(vector.legend[0][0], vector.legend[0][2]) : "";
    byId("vectors").append(element("label", "", boxes[at], " ", key, vector.title), legends[at]);
    if (vector.note) byId("vectors").append(element("p", "note", vector.note));
  });
  map.on("moveend", label);
  redraw();
}

/** Label the most important markers, wherever a label covers nothing else. */
function placeLabels(map, labels, markers) {
  const opened = markers.find((marker) => marker.needsLabel && marker.isPopupOpen());
  labels.eachLayer((layer) => layer === opened || labels.removeLayer(layer));
  const view = L.bounds([0, 0], map.getSize());
  const inView = markers
    .map((marker) => ({ marker, point: map.latLngToContainerPoint(marker.getLatLng()) }))
    .filter(({ marker, point }) => marker.label && view.contains(point));
  const dot = (point) => L.bounds(point.add([-6, -6]), point.add([6, 6]));
  // The user's own places, while they are few, are kept as clear as the stations.
  const places = inView.filter(({ marker }) => marker.options.className !== "station" && !marker.needsLabel);
  const stations = inView.filter(({ marker }) => marker.options.className === "station");
  const taken = [...stations, ...(places.length > MOST_LABELS ? [] : places)].map(({ point }) => dot(point));
  const named = [];
  for (const { marker, point } of inView.slice(0, MOST_TRIED)) {
    if (named.length === MOST_LABELS) break;
    if (named.some((other) => other.distanceTo(point) < 6)) continue; // A shared mast shows only its first name.
    const beside = ([side, down]) =>
      L.bounds(point.add([8 * side, down - 8]), point.add([(12 + 7.5 * marker.label.length) * side, down + 8]));
    const isFree = (box) => view.contains(box) && !taken.some((other) => other.intersects(box));
    const spots = (marker.needsLabel ? [0] : [0, -17, 17]).flatMap((down) => [[1, down], [-1, down]]);
    const spot = spots.find((candidate) => isFree(beside(candidate)));
    if (!spot || (marker.needsLabel && !isFree(dot(point)))) continue;
    named.push(point);
    taken.push(beside(spot), dot(point));
    const [side, down] = spot;
    if (marker.needsLabel) labels.addLayer(marker);
    const className = `name of-${marker.options.className}`;
    const tooltip = L.tooltip({ permanent: true, direction: side > 0 ? "right" : "left", offset: [3 * side, down], className });
    labels.addLayer(tooltip.setLatLng(marker.getLatLng()).setContent(element("span", "", marker.label)));
  }
}

/** Offer the online base maps. Nothing is fetched until the reader chooses, and no choice is remembered. */
function addBaseMaps(map, data) {
  const choice = byId("base-map");
  const note = byId("base-map-note");
  const sendsReferer = ["http:", "https:"].includes(location.protocol);
  for (const { title, needs_referer } of data.base_maps) {
    const disabled = needs_referer && !sendsReferer;
    const label = `${title} (${disabled ? "not from a file" : "online"})`;
    choice.append(Object.assign(new Option(label, title), { disabled }));
    if (disabled) note.append(` ${title} refuses a page that is opened from a file. To use it, put this report on a web server.`);
  }
  const advice = note.textContent;
  let layer = null;
  choice.onchange = () => {
    layer?.remove();
    note.textContent = advice;
    const source = data.base_maps.find(({ title }) => title === choice.value);
    if (!source) return;
    const credit = Object.assign(element("a", "", source.credit), { href: source.credit_url, target: "_blank" });
    layer = new WarpedTiles(source, data, { attribution: credit.outerHTML, minZoom: -40, updateWhenZooming: false });
    const refusal = sendsReferer ? "its server refused" : "its server refuses a page that is opened from a file";
    layer.on("unreachable", () => {
      note.textContent = `${source.title} sent no map. You are offline, or ${refusal}.`;
    });
    layer.addTo(map);
  };
}

async function start() {
  const data = JSON.parse(byId("map-data").textContent);
  const rasters = await Promise.all(data.rasters.map((raster) => unpackedRaster(raster, data.kept)));
  const gaps = data.gaps && (await unpackedRaster(data.gaps, data.kept));
  const sea = data.sea && (await unpackedRaster(data.sea, data.kept));
  const after = byId("still-map") ?? [...document.querySelectorAll(".conditions, .geoprop > figure")].at(-1);
  after.after(byId("live-template").content.cloneNode(true));
  const { map, bounds } = openMap(data);
  addRasters(map, bounds, data, rasters, gaps, sea);
  const isMain = (raster) => Number(raster.name === data.main);
  addReadout(map, data, [...rasters].sort((a, b) => isMain(b) - isMain(a)), gaps);
  addBaseMaps(map, data);
  await addVectors(map, data);
  document.body.classList.add("is-live");
}

start().catch((error) => {
  byId("live-map")?.remove();
  throw error;
});
