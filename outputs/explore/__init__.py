"""The page on which a deployment is changed by hand: its files, and its figures in words."""
