"""The methods that `--method` names. Each is a `base.Method`, with a line in `registry`."""
