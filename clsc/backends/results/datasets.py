"""A solution's values as one xarray Dataset."""

from collections.abc import Mapping

import xarray

from clsc.backends.results.named_values import Values
from clsc.compiler.indexing.date_keys import DateKeys


def of(named: Mapping[str, Values], dates: DateKeys | None) -> xarray.Dataset:
    """A Dataset has one namespace, so a coordinate whose name is taken gets its dimension's as a prefix."""
    dataset = xarray.Dataset()
    taken = {*named, *(name for each in named.values() for name in each.layout.dimensions)}
    for name, values in named.items():
        layout, dimensions = values.layout, []
        for dimension, index in layout.indexes(dates).items():
            # A variable added through linopy may give a known name to other members.
            while dimension in named or not dataset.indexes.get(dimension, index).equals(index):
                dimension += "_"
            dimensions.append(dimension)
            if dimension not in dataset.dims:
                dataset.coords[dimension] = index.rename(dimension)
                for coordinate, (_, labels) in layout.coordinates(dates).items():
                    unique = f"{dimension}_{coordinate}" if coordinate in taken else coordinate
                    taken.add(unique)
                    dataset.coords[unique] = (dimension, labels)
        dataset[name] = (dimensions, values.numbers.reshape(layout.shape).copy())
    return dataset
