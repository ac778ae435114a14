"""A reader for each format of table. Each gives a grid of cells that are not yet interpreted."""
