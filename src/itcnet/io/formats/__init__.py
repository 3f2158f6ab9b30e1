"""Other programs' formats, one file or folder for each."""
