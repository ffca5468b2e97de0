"""The optimisers, built from the parts in the folder above."""
