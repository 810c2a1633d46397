"""The versions of the package and of the results that it saves."""

__version__ = "0.1.0"


#: The version of saved results, which each states in this file.
FORMAT_VERSION = 1
SUMMARY_FILE = "summary.json"
