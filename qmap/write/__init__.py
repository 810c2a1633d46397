"""File formats, and replacing files all or nothing."""
