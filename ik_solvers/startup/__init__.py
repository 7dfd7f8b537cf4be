"""What a long-running program does as it starts: getting its kernels, by child processes."""
