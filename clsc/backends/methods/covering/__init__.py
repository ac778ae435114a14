"""Covering: open sites so that enough points are within reach of one."""
