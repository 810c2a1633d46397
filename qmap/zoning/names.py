"""The names of the zones and of the boundaries between them."""

#: A zone's place here is its value in ``zones.tif``.
ZONES = ("unmapped", "low", "medium", "high")
BOUNDARY_KINDS = ("high-low", "medium-low", "high-medium")
