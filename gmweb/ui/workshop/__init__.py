"""The views of the Workshop page."""
