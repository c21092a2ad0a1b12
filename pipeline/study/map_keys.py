"""The study's `maps:` block."""

from pydantic import Field

from solvers.problem.settings import Settings


class MapSettings(Settings):
    cell_m: float | None = Field(None, ge=5, le=5000)
    """Cell size of the response rasters and of the areas. Left out, it follows the size of the road network."""
    reach_m: float | None = Field(None, gt=0)
    """How far from a road the rasters and areas reach; never past `roads.max_snap_m`. Left out, it follows the cell."""
    backdrop: bool = False
    """Put OpenStreetMap's tiles behind the QGIS project. QGIS then fetches them from the internet."""
