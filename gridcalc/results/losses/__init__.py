"""From a loss job's `Losses` to its tables and files. docs/loss-tables.md describes them."""
