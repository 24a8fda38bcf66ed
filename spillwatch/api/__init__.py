"""The public estimators: a DataFrame in, a frozen result with labelled tables out."""
