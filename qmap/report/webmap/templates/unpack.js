// Undoes webmap_packing.py.

async function inflate(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}

function accumulate({ steps, scale }) {
  let sum = 0;
  return Float64Array.from(steps, (step) => (sum += step) / scale);
}

// Each feature gets its columns, and `paths`: its lines, rings or point, as [lat, lon] pairs.
function unpackLayer({ count, columns, owners, sizes, lon, lat }) {
  const features = Array.from({ length: count }, (_, row) => {
    const feature = { paths: [] };
    for (const name in columns) feature[name] = columns[name][row];
    return feature;
  });
  const [x, y] = [accumulate(lon), accumulate(lat)];
  let start = 0;
  accumulate(owners).forEach((owner, path) => {
    const points = Array.from({ length: sizes[path] }, (_, i) => [y[start + i], x[start + i]]);
    features[owner].paths.push(points);
    start += sizes[path];
  });
  return features;
}

async function unpack({ layers, fields, ...data }) {
  for (const name in layers) data[name] = unpackLayer(await inflate(layers[name]));
  for (const name in fields) {
    const field = await inflate(fields[name]);
    data[name] = { ...field, values: accumulate(field.values) };
  }
  return data;
}
