"""Whether answers are right and complete, over many arms."""
