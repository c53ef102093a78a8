"""The pages of the side bar. `base` says how to write one, and `registry` lists them."""
