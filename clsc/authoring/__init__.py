"""From a model back to paper: its equations for an article, and the workbook that asks for its data."""
