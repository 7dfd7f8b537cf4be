from setuptools import setup

setup(
    name="ik_slides",
    version="1.0",
    py_modules=["ik_slides"],
    entry_points={"ik_solvers.solvers": ["slides = ik_slides:Slides"]},
)
