"""The ground under a map: projection, land, borders, graticule and sheet."""
