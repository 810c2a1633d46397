// Answers for a point, by the same rules as `qmap query`. Needs no map and no page.

const RADIANS = Math.PI / 180;
const EQUATOR_KM = 6378.137;
const FLATTENING = 1 / 298.257223563;
const ECCENTRICITY2 = FLATTENING * (2 - FLATTENING);
const CHORD_DEGREES = 0.05;
const Z_90 = 1.6448536269514722;

function wrap(lon, centre = 0) {
  return lon - 360 * Math.round((lon - centre) / 360);
}

function toCartesian(lon, lat) {
  const sine = Math.sin(lat * RADIANS);
  const normal = EQUATOR_KM / Math.sqrt(1 - ECCENTRICITY2 * sine * sine);
  const axial = normal * Math.cos(lat * RADIANS);
  const z = normal * (1 - ECCENTRICITY2) * sine;
  return [axial * Math.cos(lon * RADIANS), axial * Math.sin(lon * RADIANS), z];
}

// Lambert's formula for the geodesic between the surface above two Earth-centred points.
function geodesicKm(one, other) {
  const [p, q] = [one, other].map(([x, y, z]) => {
    const height = z / (1 - FLATTENING);
    const length = Math.hypot(x, y, height);
    return [x / length, y / length, height / length];
  });
  const sine = Math.hypot(p[0] - q[0], p[1] - q[1], p[2] - q[2]) / 2;
  const cosine = Math.hypot(p[0] + q[0], p[1] + q[1], p[2] + q[2]) / 2;
  const angle = 2 * Math.atan2(sine, cosine);
  if (sine < 1e-12 || cosine < 1e-12) return EQUATOR_KM * angle;
  const x = (angle - Math.sin(angle)) * ((p[2] + q[2]) / (2 * cosine)) ** 2;
  const y = (angle + Math.sin(angle)) * ((p[2] - q[2]) / (2 * sine)) ** 2;
  return EQUATOR_KM * (angle - (FLATTENING / 2) * (x + y));
}

// Gives a search for the nearest of some features' paths, which it cuts into short chords.
function nearestOf(features) {
  const chords = [];
  const owners = [];
  features.forEach((feature, owner) => {
    for (const path of feature.paths) {
      let from = toCartesian(path[0][1], path[0][0]);
      for (let i = 1; i < path.length; i++) {
        const [lat, lon] = path[i - 1];
        const [north, east] = [path[i][0] - lat, wrap(path[i][1] - lon)];
        const pieces = Math.max(Math.ceil(Math.hypot(north, east) / CHORD_DEGREES), 1);
        for (let k = 1; k <= pieces; k++) {
          const to = toCartesian(lon + (east * k) / pieces, lat + (north * k) / pieces);
          chords.push(...from, to[0] - from[0], to[1] - from[1], to[2] - from[2]);
          owners.push(owner);
          from = to;
        }
      }
    }
  });
  return (lon, lat) => {
    const point = toCartesian(lon, lat);
    let best = null;
    for (let n = 0, i = 0; n < owners.length; n++, i += 6) {
      const dx = chords[i + 3], dy = chords[i + 4], dz = chords[i + 5];
      let x = point[0] - chords[i], y = point[1] - chords[i + 1], z = point[2] - chords[i + 2];
      const share = (x * dx + y * dy + z * dz) / Math.max(dx * dx + dy * dy + dz * dz, 1e-30);
      const along = Math.min(Math.max(share, 0), 1);
      x -= along * dx;
      y -= along * dy;
      z -= along * dz;
      const gap = Math.sqrt(x * x + y * y + z * z);
      if (!best || gap < best.gap - 1e-9) {
        best = { gap, owner: owners[n], foot: [point[0] - x, point[1] - y, point[2] - z] };
      }
    }
    return best && { feature: features[best.owner], km: geodesicKm(point, best.foot) };
  };
}

// Even-odd rule over all of a feature's rings; a point on an edge is inside.
function covers(feature, lon, lat) {
  let inside = false;
  for (const ring of feature.paths) {
    for (let i = 1; i < ring.length; i++) {
      const [y1, x1] = ring[i - 1];
      const [y2, x2] = ring[i];
      if ((lat - y1) * (lat - y2) > 0) continue;
      const side = (x2 - x1) * (lat - y1) - (y2 - y1) * (lon - x1);
      if (Math.abs(side) < 1e-15 && (lon - x1) * (lon - x2) < 1e-20) return true;
      if (y1 > lat !== y2 > lat && side > 0 === y2 > y1) inside = !inside;
    }
  }
  return inside;
}

function featureAt(features, lon, lat) {
  return features.find((one) => [0, -360, 360].some((turn) => covers(one, lon + turn, lat)));
}

// The four cells and Catmull-Rom weights around a position counted from the grid's edge.
function taps(position, size) {
  const below = Math.floor(position - 0.5);
  const t = position - 0.5 - below;
  return [
    t * (-0.5 + t * (1 - 0.5 * t)),
    1 + t * t * (-2.5 + 1.5 * t),
    t * (0.5 + t * (2 - 1.5 * t)),
    t * t * (-0.5 + 0.5 * t),
  ].map((weight, k) => [Math.min(Math.max(below - 1 + k, 0), size - 1), weight]);
}

// A field holds logarithms at cell centres; this gives the value itself anywhere between.
function fieldAt(field, lon, lat) {
  if (!field) return null;
  const middle = field.west + (field.columns * field.cell) / 2;
  const across = taps((wrap(lon, middle) - field.west) / field.cell, field.columns);
  let sum = 0;
  for (const [row, rowWeight] of taps((field.north - lat) / field.cell, field.rows)) {
    for (const [column, weight] of across) {
      sum += rowWeight * weight * field.values[row * field.columns + column];
    }
  }
  return Math.exp(sum);
}

function makeLocator(data) {
  const nearestBand = nearestOf(data.boundaries.filter((band) => band.kind === "high-low"));
  const nearestFault = nearestOf(data.faults);
  const { west, east, south, north } = data.extent;

  return (longitude, lat) => {
    const lon = wrap(longitude, (west + east) / 2);
    const area = featureAt(data.regions.length ? data.regions : data.zones, lon, lat);
    const zone = area?.zone ?? "unmapped";
    const graded = area && featureAt(data.zones, lon, lat);
    const band = area && featureAt(data.boundaries, lon, lat);
    const kind = band?.kind ?? "";
    const [q, sd] = ["q", "uncertainty"].map((name) =>
      area ? (area[name] ?? fieldAt(data[name], lon, lat)) : null,
    );
    const bounded = q !== null && sd !== null;
    const inView = lon >= west && lon <= east && lat >= south && lat <= north;
    const fault = inView || data.has_all_faults ? nearestFault(lon, lat) : null;
    return {
      lon: wrap(longitude),
      lat,
      zone,
      zone_support: graded?.support ?? "",
      zone_support_note: graded?.support_note ?? "",
      boundary_support: band?.support ?? "",
      boundary_support_note: band?.support_note ?? "",
      region: area?.name ?? "",
      q,
      q_low: bounded ? q * Math.exp(-Z_90 * sd) : null,
      q_high: bounded ? q * Math.exp(Z_90 * sd) : null,
      boundary_kind: kind,
      boundary_distance_km: kind === "high-low" ? 0 : (nearestBand(lon, lat)?.km ?? null),
      nearest_fault: fault?.feature.name ?? "",
      fault_distance_km: fault?.km ?? null,
      fault: fault?.feature,
    };
  };
}
