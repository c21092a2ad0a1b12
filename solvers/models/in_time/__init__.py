"""The models that are solved on the reported figures themselves."""
