"""Tectonic classes of earthquakes, and how files spell them."""

NAMES = {
    "crustal": "Active crust",
    "interface": "Subduction interface",
    "slab": "Subduction slab",
    "stable": "Stable continent",
    "volcanic": "Volcanic",
}
