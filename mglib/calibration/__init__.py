"""The fits of unpublished scalars. `python -m mglib.calibration.<study>` reruns one and prints the values."""
