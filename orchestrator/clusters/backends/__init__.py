"""One back end for each kind of cluster, built from the parts in the folder above."""
