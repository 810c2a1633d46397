"""Least squares with event and station terms, robust weights and Q laws."""
