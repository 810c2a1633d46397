// The answers beside the map. Text only ever enters the page through textContent.

const REACH_PIXELS = 5;

function card(name, heading, rows) {
  const make = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const list = document.createElement("dl");
  for (const [field, label, text] of rows) {
    if (!text) continue;
    const value = make("dd", text);
    value.dataset.field = field;
    list.append(make("dt", label), value);
  }
  const box = document.createElement("div");
  box.dataset.card = name;
  box.append(make("strong", heading), list);
  return box;
}

function makeCards(words) {
  const known = (value) => value !== null && value !== undefined;
  const km = (value) => (known(value) ? `${value.toFixed(1)} km` : "");
  const quality = (q) => (known(q) ? q.toFixed(q < 100 ? 1 : 0) : "");
  const row = (field, text) => [field, words[field], known(text) ? String(text) : ""];
  const faultName = (at) => at.nearest_fault || (at.fault ? words.unnamed : "");
  const support = (field, at) => {
    const [grade, note] = [words.grades[at[field]], at[`${field}_note`]];
    return row(field, note ? `${grade} (${note})` : grade);
  };
  const setting = (at) => [
    row("zone", words.zones[at.zone]),
    support("zone_support", at),
    row("region", at.region),
    row("q", quality(at.q)),
    row("interval", known(at.q_low) ? `${quality(at.q_low)} – ${quality(at.q_high)}` : ""),
    row("boundary_kind", words.boundaries[at.boundary_kind]),
    support("boundary_support", at),
    row("boundary_distance_km", km(at.boundary_distance_km)),
    row("nearest_fault", faultName(at)),
    row("fault_distance_km", km(at.fault_distance_km)),
  ];
  const degrees = (value, plus, minus) =>
    `${Number(Math.abs(value).toFixed(6))}°${value < 0 ? minus : plus}`;
  const place = (at) => `${degrees(at.lon, "E", "W")}, ${degrees(at.lat, "N", "S")}`;
  return {
    point: (at) => card("point", place(at), setting(at)),
    earthquake: (quake, at) =>
      card("earthquake", words.earthquake, [
        row("place", quake.place),
        row("time", quake.time?.replace("T", " ").replace(/Z$/, "")),
        row("magnitude", quake.magnitude),
        row("depth_km", km(quake.depth_km)),
        row("epicentre", place(at)),
        ...setting(at).filter(([field]) => /zone|boundary_distance/.test(field)),
      ]),
    fault: (fault) =>
      card("fault", fault.name || words.unnamed, [
        row("length_km", km(fault.length_km)),
        ...["low_km", "medium_km", "high_km", "high_low_km"].map((field) =>
          row(field, km(fault[field] || null)),
        ),
      ]),
    station: (station) =>
      card("station", words.station, [row("name", station.name), row("paths", station.paths_used)]),
  };
}

// Reads 104.9, 104,9, １０４．９, 104.9°E, W 71.5 or 104°54′30″; NaN for anything else.
function parseDegrees(text, plus, minus) {
  const number = "(\\d+(?:[.,]\\d*)?|\\.\\d+)";
  const side = `([${plus}${minus}]?)`;
  const parts = new RegExp(
    `^${side}\\s*([-+−]?)${number}\\s*(?:[°度]\\s*(?:${number}\\s*['′分]\\s*` +
      `(?:${number}\\s*(?:"|′′|''|秒))?)?)?\\s*${side}$`,
  ).exec(text.normalize("NFKC").trim().toUpperCase());
  if (!parts) return NaN;
  const [, before, sign, ...rest] = parts;
  const letter = before + rest.pop();
  const [whole, minutes, seconds] = rest.map((part) => Number((part ?? "0").replace(",", ".")));
  if (letter.length + sign.length > 1 || minutes >= 60 || seconds >= 60) return NaN;
  const negative = letter === minus || sign === "-" || sign === "−";
  return (negative ? -1 : 1) * (whole + minutes / 60 + seconds / 3600);
}

function symbolAt(map, features, latlng) {
  const pointer = map.project(latlng);
  let [found, least] = [null, Infinity];
  for (const feature of features) {
    const gap = map.project(feature.paths[0][0]).distanceTo(pointer);
    if (gap < least && gap <= Math.max(feature.radius ?? 0, REACH_PIXELS) + 1) {
      [found, least] = [feature, gap];
    }
  }
  return found;
}

async function start(root) {
  const find = (selector) => root.querySelector(selector);
  const packed = JSON.parse(find("script[type='application/json']").textContent);
  if (!window.DecompressionStream) {
    find(".qmap-web-answer").textContent = packed.words.unsupported;
    return;
  }
  const data = await unpack(packed);
  const { words, extent } = data;
  const map = makeMap(find(".qmap-web-map"), data);
  const show = makeSwitch(map, data);
  const isShown = (name) => find(`input[name="${name}"]`)?.checked;
  const inSight = (name) => (isShown(name) ? data[name] : []);

  const labels = L.layerGroup().addTo(map);
  const weight = (one) =>
    one.length_km + 4 * (one.low_km + one.medium_km + one.high_km) + 10 * one.high_low_km;
  const ranked = [...data.faults].sort((a, b) => weight(b) - weight(a));
  const roomForProvinces = () => map.getBounds().getEast() - map.getBounds().getWest() < 90;
  const relabel = () =>
    placeLabels(map, labels, [
      ...(isShown("faults") ? ranked.map((one) => ({ ...one, kind: "fault" })) : []),
      ...(isShown("borders") && roomForProvinces()
        ? data.places.map((one) => ({ ...one, kind: "province" }))
        : []),
    ]);
  show("land", true);
  for (const box of root.querySelectorAll("input[type=checkbox]")) {
    show(box.name, box.checked);
    box.addEventListener("change", () => {
      show(box.name, box.checked);
      relabel();
    });
  }
  map.on("moveend", relabel);
  relabel();

  const locate = makeLocator(data);
  const cards = makeCards(words);
  const form = find("form");
  const answer = find(".qmap-web-answer");
  const icon = L.divIcon({ className: "qmap-web-pin", iconSize: [23, 23] });
  const pin = L.marker([0, 0], { icon, interactive: false, keyboard: false });
  const answerFor = (lon, lat) => {
    const at = locate(lon, lat);
    pin.setLatLng([lat, wrap(lon, (extent.west + extent.east) / 2)]).addTo(map);
    answer.replaceChildren(cards.point(at));
    return at;
  };

  map.on("click", ({ latlng, containerPoint }) => {
    const [lon, lat] = [wrap(latlng.lng), latlng.lat].map((value) => Number(value.toFixed(4)));
    if (Math.abs(lat) > 90) return;
    [form.elements.lon.value, form.elements.lat.value] = [lon, lat];
    const at = answerFor(lon, lat);
    const quake = symbolAt(map, inSight("earthquakes"), latlng);
    const station = symbolAt(map, inSight("stations"), latlng);
    const aside = map.containerPointToLatLng(containerPoint.add([0, REACH_PIXELS]));
    const reachKm = map.distance(latlng, aside) / 1000;
    if (quake) {
      const [quakeLat, quakeLon] = quake.paths[0][0];
      answer.append(cards.earthquake(quake, locate(quakeLon, quakeLat)));
    }
    if (station) answer.append(cards.station(station));
    if (at.fault && isShown("faults") && at.fault_distance_km <= reachKm) {
      answer.append(cards.fault(at.fault));
    }
  });

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const lon = parseDegrees(form.elements.lon.value, "E", "W");
    const lat = parseDegrees(form.elements.lat.value, "N", "S");
    if (lon >= -180 && lon <= 360 && Math.abs(lat) <= 90) {
      answerFor(lon, lat);
      map.panInside(pin.getLatLng(), { padding: [30, 30] });
    } else {
      pin.remove();
      const swapped = Math.abs(lon) <= 90 && Math.abs(lat) > 90;
      answer.textContent = swapped ? words.swapped : words.invalid;
    }
  });
  answer.textContent = words.hint;
  root.dataset.ready = "true";
}
