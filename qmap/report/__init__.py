"""The report of a map, as a web page and in print."""
