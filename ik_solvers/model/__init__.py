"""Robot descriptions: the tree, a chain through it, and the files they come from."""
