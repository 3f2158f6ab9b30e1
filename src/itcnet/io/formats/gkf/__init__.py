"""GNU Gama's .gkf, read and written."""
