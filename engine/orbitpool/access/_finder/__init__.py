"""The pass finder's kernels. Outside `access`, use `access.passes`."""
