"""The public functions and results, each a short recipe over the stages."""
