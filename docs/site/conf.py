"""Sphinx's settings."""

project = html_title = "Spillwatch"
extensions = ["myst_parser"]
myst_heading_anchors = 4
html_theme = "furo"
html_show_copyright = html_copy_source = False
html_static_path = ["."]
html_css_files = ["site.css"]
exclude_patterns = ["*.py", "__pycache__"]
suppress_warnings = ["misc.highlighting_failure"]
