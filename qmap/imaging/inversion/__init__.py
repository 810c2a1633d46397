"""The mixed model of a map: a field of ln(1/Q), and terms for what is not ground."""
