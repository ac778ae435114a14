"""Plain numpy arithmetic and table reading for the tests of the bundled models. None of it uses clsc's evaluator."""

from pathlib import Path

import numpy as np
import pandas as pd

import clsc

MODELS = Path(clsc.__file__).parent / "models"
COLLECTION = MODELS / "sas-collection"
RECYCLING = MODELS / "sas-recycling"


def table(file):
    """A CSV file indexed by its first column, as text."""
    key = pd.read_csv(file, nrows=0).columns[0]
    return pd.read_csv(file, dtype={key: str}).set_index(key)


def _angles(origins, destinations):
    def directions(places):
        latitude, longitude = np.radians(places["lat"].to_numpy()), np.radians(places["lon"].to_numpy())
        return np.c_[np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]

    chords = np.linalg.norm(directions(origins)[:, None] - directions(destinations), axis=2)
    return 2 * np.arcsin(chords / 2)


def sphere_miles(origins, destinations):
    return _angles(origins, destinations) * 6371.0088 / 1.609344


def flattened_miles(origins, destinations):
    """On the dissertation's earth."""
    middle = np.radians(origins["lat"].to_numpy()[:, None] + destinations["lat"].to_numpy()) / 2
    return _angles(origins, destinations) * (3963.34 - 13.35 * np.abs(np.sin(middle)))


def covered_share(points, sites, great_circle_miles):
    within = flattened_miles(points, points.loc[sites]).min(axis=1) <= great_circle_miles
    return points["pop"][within].sum() / points["pop"].sum()


def opened(solution, name):
    values = solution[name]
    return list(values.index[values > 0.5])


def reporting(folder, formulas):
    """A bundled model that also reports each formula, under its name."""
    text = (folder / f"{folder.name}.clsc").read_text(encoding="utf-8")
    return clsc.parse(text + "".join(f"let {name} = {formula}\n" for name, formula in formulas.items()), folder=folder)
