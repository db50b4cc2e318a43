"""The tables and figures of the five papers behind the models, for `fastvle reproduce`."""
