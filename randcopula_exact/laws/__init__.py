"""The law objects that users hold, over the kernels of the stages before."""
