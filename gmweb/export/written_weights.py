"""The weights in an exported tree, with a column for each of the study's periods."""

import pandas as pd

from gmweb.tree import Tree


def by_branch(written: pd.DataFrame) -> pd.DataFrame:
    """From the table of an `ExportedTree`."""
    own = written[~written.interpolated]
    return own.pivot_table("weight", "model", "imt", aggfunc="sum", sort=False).reset_index()


def by_median(tree: Tree, written: pd.DataFrame) -> pd.DataFrame:
    """Summed over the paths through each median model."""
    medians = {name: way[0] for name, way in tree.region.ways.items()}
    return by_branch(written.assign(model=written.model.replace(medians))).round(12)
