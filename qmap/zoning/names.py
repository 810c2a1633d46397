"""The names of the zones and of the boundaries between them."""

#: A zone's place here is its value in ``zones.tif``.
ZONES = ("unmapped", "low", "medium", "high")
BOUNDARY_KINDS = ("high-low", "medium-low", "high-medium")
#: How well the data bear out a zone or a stretch of boundary, best first.
GRADES = ("firm", "tentative", "unconfirmed")
