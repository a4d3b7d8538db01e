// The live map and its controls. If any of this fails, the still picture stays.
"use strict";

const MOST_LABELS = 60;
const byId = (id) => document.getElementById(id);

function openMap(data) {
  const [width, height] = data.size;
  const bounds = L.latLngBounds([-height, 0], [0, width]);
  const map = L.map("map", { crs: gridCrs(data), zoomSnap: 0, minZoom: -30, scrollWheelZoom: false });
  map.attributionControl.setPrefix("Leaflet");
  map.fitBounds(bounds, { animate: false });
  map.setMinZoom(map.getZoom() - 3);
  map.setMaxZoom(map.getZoom() + 7);
  // The wheel scrolls the page until the reader takes hold of the map.
  map.on("mousedown focus", () => map.scrollWheelZoom.enable());
  map.on("mouseout", () => map.scrollWheelZoom.disable());
  Object.entries({ relief: 150, rasters: 300, points: 450 }).forEach(([name, z]) => (map.createPane(name).style.zIndex = z));
  L.control.scale({ imperial: false }).addTo(map);
  if (data.relief) L.imageOverlay(data.relief, bounds, { pane: "relief" }).addTo(map);
  return { map, bounds };
}

function addRasters(map, bounds, data, rasters, gaps, sea) {
  byId("raster-controls").hidden = !rasters.length;
  if (!rasters.length) return;
  const overlay = (id) => {
    const canvas = Object.assign(element("canvas"), { id, width: data.kept[0], height: data.kept[1] });
    return L.svgOverlay(canvas, bounds, { pane: "rasters" }).addTo(map); // which takes any element
  };
  const shown = overlay("raster");
  const hasGaps = gaps?.legend.some(([colour]) => colour);
  if (hasGaps) paint(overlay("gaps").getElement(), gaps, { isHatched: true });
  const choice = byId("layer");
  choice.append(...rasters.map((raster) => new Option(raster.title, raster.name)), new Option("None", ""));
  choice.value = data.main;
  byId("sea").parentElement.hidden = !sea;
  choice.onchange = byId("sea").onchange = () => {
    const raster = rasters.find(({ name }) => name === choice.value);
    shown.getElement().hidden = !raster;
    if (raster) paint(shown.getElement(), raster, { sea: byId("sea").checked ? sea : null, seaOpacity: data.sea_opacity });
    const legend = raster?.values ? [...raster.legend].reverse() : [...(raster?.legend ?? [])];
    if (hasGaps) legend.push([gaps.legend.at(-1)[0], "No result"]);
    byId("legend").replaceChildren(...legendItems(legend));
  };
  choice.onchange();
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

function addReadout(map, data, rasters, gaps) {
  const cells = rasters.map(() => element("dd"));
  byId("values").append(...rasters.map((raster, at) => element("div", "", element("dt", "", raster.title), cells[at])));
  cells.forEach((cell, at) => (cell.dataset.layer = rasters[at].name));
  const degrees = (value, letters) => `${Math.abs(value).toFixed(5)}° ${letters[Number(value >= 0)]}`;
  const show = (event) => {
    // Leaflet's own position of an event is rounded, and over a marker it is the marker's.
    const pointer = map.mouseEventToLatLng(event.originalEvent);
    let point = [pointer.lng, -pointer.lat];
    const cell = point.map((value, axis) => Math.floor((value * data.kept[axis]) / data.size[axis]));
    const isInside = rasters.length > 0 && cell.every((value, axis) => value >= 0 && value < data.kept[axis]);
    const at = cell[1] * data.kept[0] + cell[0];
    // The centre of the pixel whose values these are.
    if (isInside) point = cell.map((value, axis) => Math.floor(((value + 0.5) * data.size[axis]) / data.kept[axis]) + 0.5);
    const place = placeAt(data.meshes, ...point);
    const gap = isInside && gaps && reading(gaps, at);
    const words = place ? [`${degrees(place.lat, "SN")}, ${degrees(place.lon, "WE")}`] : ["Off the map"];
    if (gap) words.push(gap.colour ? `No result. ${gap.text}` : gap.text);
    byId("position").textContent = words.join(" · ");
    rasters.forEach((raster, index) => {
      const found = isInside && reading(raster, at);
      cells[index].replaceChildren(...(found ? [swatch(found.colour), found.text] : ["–"]));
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
    // They come from the top of the map down.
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

/** The foremost names that have room. */
function placeLabels(map, labels, markers) {
  const opened = markers.find((marker) => marker.needsLabel && marker.isPopupOpen());
  labels.eachLayer((layer) => layer === opened || labels.removeLayer(layer));
  const view = L.bounds([0, 0], map.getSize());
  const taken = [];
  for (const marker of markers) {
    if (taken.length === MOST_LABELS) break;
    const point = map.latLngToContainerPoint(marker.getLatLng());
    if (!marker.label || !view.contains(point)) continue;
    const box = L.bounds(point.add([-7, -9]), point.add([14 + 7.5 * marker.label.length, 9]));
    if (taken.some((other) => other.intersects(box))) continue;
    taken.push(box);
    if (marker.needsLabel) labels.addLayer(marker);
    const tooltip = L.tooltip({ permanent: true, direction: "right", offset: [3, 0], className: `name of-${marker.options.className}` });
    labels.addLayer(tooltip.setLatLng(marker.getLatLng()).setContent(element("span", "", marker.label)));
  }
}

/** Nothing is fetched until the reader chooses, and no choice is remembered. */
function addBaseMaps(map, data) {
  const choice = byId("base-map");
  const note = byId("base-map-note");
  const advice = note.textContent;
  choice.append(...data.base_maps.map((source) => new Option(`${source.title} (online)`, source.title)));
  let layer = null;
  choice.onchange = () => {
    layer?.remove();
    note.textContent = advice;
    const source = data.base_maps.find(({ title }) => title === choice.value);
    if (!source) return;
    const credit = Object.assign(element("a", "", source.credit), { href: source.credit_url, target: "_blank" });
    layer = new WarpedTiles(source, data, { attribution: credit.outerHTML, minZoom: -40, updateWhenZooming: false });
    layer.on("unreachable", () => (note.textContent = `${source.title} did not answer. Are you online?`)).addTo(map);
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
  addReadout(map, data, rasters, gaps);
  addBaseMaps(map, data);
  await addVectors(map, data);
  document.body.classList.add("is-live");
}

start().catch((error) => {
  byId("live-map")?.remove();
  throw error;
});
