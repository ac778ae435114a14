"""Why a model has no answer, in the user's own rows and variables."""
