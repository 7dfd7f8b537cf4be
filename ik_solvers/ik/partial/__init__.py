"""Tasks that fix less than a whole pose, solved completely through a related chain."""
