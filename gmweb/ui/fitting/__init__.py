"""The pieces of the Recalibrate and Fit pages."""
