"""Each result as the files that other programs open."""
