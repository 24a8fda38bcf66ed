"""`make docs`: the manual as a site with search."""
