"""The geometry of the page's drawings. Templates turn it into SVG, and do all the escaping.

A horizontal place is a percentage of the width and a vertical one is in pixels, so a drawing
fits any screen while its text keeps its size.
"""
