"""Pictures and animations of a result."""

# Kept here so that a path can be checked without loading Matplotlib.
PICTURES = (".png", ".svg", ".pdf", ".jpg")
