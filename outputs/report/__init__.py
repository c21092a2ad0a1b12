"""report.html: one self-contained page for a reader who has no GIS."""
