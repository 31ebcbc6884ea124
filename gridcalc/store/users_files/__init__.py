"""Keeps users' files when gridcalc replaces or removes a folder of its own.

`rule` says which files are a user's and what they are then called. `on_disk` and `on_s3` move them.
"""
