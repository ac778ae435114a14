"""Members, keys and frames: the integer codes that everything else is indexed by."""
