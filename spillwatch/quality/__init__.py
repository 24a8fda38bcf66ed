"""Joins the checks of data quality to the configuration, the commands and the metrics."""
