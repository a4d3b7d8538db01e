"""The set-up of `coordinate`: the lists and the ground that all procedures share, and each procedure."""
