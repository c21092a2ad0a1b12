"""One folder for each family of models, with the algorithms that only it uses."""
