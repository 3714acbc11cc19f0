"""The catalog of modules and submodules."""
