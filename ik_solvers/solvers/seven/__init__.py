"""Arms of seven joints: the arm angle, and the curves of self-motion that it is sought along."""
