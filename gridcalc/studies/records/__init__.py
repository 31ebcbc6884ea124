"""Strong-motion records: reading them, and their intensity, peaks and spectra."""
