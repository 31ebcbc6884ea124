"""What is made from a store: exports, counts, reports, look-ups and comparisons."""
