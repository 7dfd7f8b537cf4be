"""The speed of FK and IK."""
