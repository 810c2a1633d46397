// What is drawn. Each layer has a pane of its own, so the order holds as they are switched.

const PICTURE_PIXELS = 700;
const MOST_LABELS = 30;

// Plain degrees, narrowed to be true to scale at the map's middle. Unlike Mercator's it reaches
// the poles, and an edge that is straight in the saved polygons is straight on the screen.
function makeMap(element, { extent, base, words }) {
  const corners = ({ west, east, south, north }) => [[south, west], [north, east]];
  const narrowing = Math.max(Math.cos(((extent.south + extent.north) / 2) * RADIANS), 0.1);
  const crs = L.extend({}, L.CRS.Earth, {
    projection: L.Projection.LonLat,
    transformation: new L.Transformation(narrowing / 360, 0.5, -1 / 360, 0.5),
    wrapLng: undefined,
  });
  const map = L.map(element, {
    crs,
    attributionControl: false,
    zoomControl: false,
    scrollWheelZoom: false,
    doubleClickZoom: false,
    zoomSnap: 0.1,
    maxZoom: 18,
    maxBounds: corners(base),
    maxBoundsViscosity: 1,
  });
  const leastZoom = () => {
    map.options.minZoom = 0; // or it would limit the two answers below
    return Math.min(map.getBoundsZoom(corners(extent)), map.getBoundsZoom(corners(base), true));
  };
  map.fitBounds(corners(extent)).setMinZoom(leastZoom());
  map.on("resize", () => map.setMinZoom(leastZoom()));
  L.control.zoom({ zoomInTitle: words.zoom_in, zoomOutTitle: words.zoom_out }).addTo(map);
  L.control.scale({ imperial: false, maxWidth: 150 }).addTo(map);
  // The wheel scrolls the page until the reader turns to the map.
  map.on("click focus", () => map.scrollWheelZoom.enable());
  map.on("mouseout blur", () => map.scrollWheelZoom.disable());
  return map;
}

function colourAt(stops, value) {
  const next = stops.findIndex((stop) => stop.value >= value);
  if (next <= 0) return stops[next < 0 ? stops.length - 1 : 0].rgb;
  const [from, to] = [stops[next - 1], stops[next]];
  const share = (value - from.value) / (to.value - from.value);
  return from.rgb.map((start, i) => Math.round(start + share * (to.rgb[i] - start)));
}

function pathsOf(features) {
  return features.flatMap((feature) => feature.paths);
}

// A field as a picture, cut to the zones.
function fieldPicture(field, stops, zones, options) {
  const canvas = document.createElement("canvas");
  const step = (field.cell * Math.max(field.rows, field.columns)) / PICTURE_PIXELS;
  const width = (canvas.width = Math.ceil((field.columns * field.cell) / step));
  const height = (canvas.height = Math.ceil((field.rows * field.cell) / step));
  const context = canvas.getContext("2d");
  const image = context.createImageData(width, height);
  for (let i = 0; i < width * height; i++) {
    const lon = field.west + ((i % width) + 0.5) * step;
    const lat = field.north - (Math.floor(i / width) + 0.5) * step;
    image.data.set([...colourAt(stops, fieldAt(field, lon, lat)), 255], 4 * i);
  }
  context.putImageData(image, 0, 0);
  context.globalCompositeOperation = "destination-in";
  for (const ring of pathsOf(zones)) {
    ring.forEach(([lat, lon], i) =>
      context[i ? "lineTo" : "moveTo"]((lon - field.west) / step, (field.north - lat) / step),
    );
  }
  context.fill("evenodd");
  const southEast = [field.north - height * step, field.west + width * step];
  return L.svgOverlay(canvas, [[field.north, field.west], southEast], options);
}

// Gives, bottom layer first, a function for each that makes its shapes on first use.
function painters(data) {
  const { look } = data;
  const areas = (features, style, on) => L.polygon(pathsOf(features), { ...style, ...on });
  const lines = (features, style, on) => L.polyline(pathsOf(features), { ...style, ...on });
  const solid = (fillColor) => ({ fillColor, fillOpacity: 1, stroke: false });
  const shade = (name, value) => `rgb(${colourAt(look.ramps[name], value)})`;
  const field = (name) => (on) =>
    data.regions.length
      ? data.regions
          .filter((region) => region[name] !== null)
          .map((region) => areas([region], solid(shade(name, region[name])), on))
      : [fieldPicture(data[name], look.ramps[name], data.zones, on)];
  // Edges are lines of their own, since a polygon's outline would show a seam between stretches.
  const edges = (names, color, weight, on) =>
    data.edges
      .filter((edge) => names.includes(edge.of))
      .map((edge) => {
        const { dashes, strength } = look.grades[edge.support];
        const style = { color, weight: weight * (0.5 + strength / 2), lineCap: "butt" };
        return lines([edge], { ...style, dashArray: dashes || null }, on);
      });
  const byGrade = (features, fill, on) =>
    Object.keys(look.grades).map((grade) =>
      areas(features.filter((one) => (one.support ?? "") === grade), fill(grade), on),
    );
  const bands = (kind, on) => {
    const chosen = data.boundaries.filter((band) => band.kind === kind);
    return byGrade(chosen, (grade) => solid(`url(#qmap-web-${kind}-${grade})`), on);
  };
  const dot = { color: look.ink, weight: 0.8, fillColor: look.earthquake, fillOpacity: 0.9 };
  return {
    land: (on) => [areas(data.land, { ...solid(look.land), fillRule: "nonzero" }, on)],
    zones: (on) => [
      ...["medium", "low", "high"].flatMap((zone) => {
        const rim = { stroke: true, color: look.border, weight: 0.3, opacity: 0.6 };
        const fill = (grade) => ({ ...solid(look.grades[grade].tints[zone]), ...rim });
        return byGrade(data.zones.filter((one) => one.zone === zone), fill, on);
      }),
      ...edges(Object.keys(look.zones), look.zone_line, 1.1, on),
    ],
    q: field("q"),
    uncertainty: field("uncertainty"),
    weak: (on) => [areas(data.weak, solid("url(#qmap-web-weak)"), on)],
    borders: (on) => [
      lines(data.provinces, { color: look.border, weight: 0.7, dashArray: "8 3 2 3" }, on),
      lines(data.borders, { color: look.border, weight: 0.9 }, on),
    ],
    other_boundaries: (on) => ["medium-low", "high-medium"].flatMap((kind) => bands(kind, on)),
    boundaries: (on) => [
      ...bands("high-low", on),
      ...edges(["high-low"], look.boundaries["high-low"], 1.8, on),
    ],
    rays: (on) =>
      data.rays.map((ray) => {
        const color = ray.q === null ? look.border : shade("rays", ray.q);
        return lines([ray], { color, weight: 1.2 }, on);
      }),
    quiet_boundaries: (on) => [lines(data.quiet_boundaries, { color: look.quiet, weight: 4 }, on)],
    faults: (on) => [lines(data.faults, { color: look.fault, weight: look.fault_width }, on)],
    earthquakes: (on) =>
      data.earthquakes.map(({ paths, radius }) =>
        L.circleMarker(paths[0][0], { ...dot, radius, ...on }),
      ),
    stations: (on) => {
      const iconSize = [look.station_width, 0.9 * look.station_width];
      const icon = L.divIcon({ className: "qmap-web-station", iconSize });
      return data.stations.map(({ paths }) =>
        L.marker(paths[0][0], { icon, keyboard: false, ...on }),
      );
    },
  };
}

// Gives a function that shows or hides a layer by name.
function makeSwitch(map, data) {
  const paint = painters(data);
  const groups = {};
  [...Object.keys(paint), "labels"].forEach((name, order) => {
    Object.assign(map.createPane(name).style, { zIndex: 400 + order, pointerEvents: "none" });
  });
  return (name, shown) => {
    if (shown && !groups[name]) {
      // Canvas copes with many thousand shapes, but only SVG can hatch.
      const many = ["earthquakes", "rays"].includes(name);
      const renderer = (many ? L.canvas : L.svg)({ pane: name, padding: 0.3 });
      const options = { pane: name, renderer, interactive: false, smoothFactor: 0.3 };
      groups[name] = L.layerGroup(paint[name](options)).addTo(map);
    }
    map.getPane(name).style.display = shown ? "" : "none";
  };
}

// Names what is in view, in the order given, leaving out a name that would touch another.
function placeLabels(map, group, candidates) {
  group.clearLayers();
  const frame = map.getContainer().getBoundingClientRect();
  const view = map.getBounds();
  const taken = [...map.getContainer().querySelectorAll(".leaflet-control")].map((control) =>
    control.getBoundingClientRect(),
  );
  const named = new Set();
  const touches = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  let tries = 0;
  for (const { name, paths, kind } of candidates) {
    const seen = name && !named.has(name) ? paths.flat().filter((at) => view.contains(at)) : [];
    if (!seen.length) continue;
    if (named.size >= MOST_LABELS || ++tries > 5 * MOST_LABELS) break;
    const html = Object.assign(document.createElement("span"), { textContent: name });
    const icon = L.divIcon({ html, className: `qmap-web-label ${kind}`, iconSize: [0, 0] });
    const options = { icon, pane: "labels", interactive: false, keyboard: false };
    const label = L.marker(seen[seen.length >> 1], options).addTo(group);
    const box = html.getBoundingClientRect();
    const across = box.left > frame.left && box.right < frame.right;
    const framed = across && box.top > frame.top && box.bottom < frame.bottom;
    if (framed && !taken.some((other) => touches(box, other))) {
      taken.push(box);
      named.add(name);
    } else {
      group.removeLayer(label);
    }
  }
}
