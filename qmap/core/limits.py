"""Sizes beyond which qmap refuses at once, all well above real use."""

MAX_CELLS = 1_000_000
MAX_INVERSION_BYTES = 3 * 2**29
MAX_ROWS = 20_000_000
MAX_FILE_BYTES = 4 * 2**30
MAX_NESTING = 100
