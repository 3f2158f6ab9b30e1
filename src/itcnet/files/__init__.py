"""Read and write files. Units and axes are converted here."""
