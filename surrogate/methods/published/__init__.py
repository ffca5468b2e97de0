"""The method of Yang et al. (2025), Petroleum Science 22, 2967-2976, and the three it is compared with."""
