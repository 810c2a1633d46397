"""Regional Q laws, from the joint fit of source, path and site."""
