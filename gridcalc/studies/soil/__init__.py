"""Soil columns under one site: their response, and site layers from many boreholes."""
