"""The kernels that integrate an orbit."""
