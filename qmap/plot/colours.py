"""The colours shared by the printed map, the web page and the GIS styles.

The zones run from orange to blue through a pale middle, which survives every common kind of
colour blindness. Low Q is warm, as is usual for attenuation.
"""

ZONE_COLOURS = {"low": "#e08a4c", "medium": "#f3ecc8", "high": "#5b9bd0"}
BOUNDARY_COLOURS = {"high-low": "#4a1a6b", "medium-low": "#8c4a17", "high-medium": "#1f4f7a"}
ZONE_LINE = "#3d3a34"
FAULT_COLOUR = "#8b0a1e"
EARTHQUAKE_FILL = "#ffffff"
WARNING_COLOUR = "#a3200f"
INK = "#1a1a1a"
