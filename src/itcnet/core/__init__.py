"""The computation. It knows no file, prompt, module or display unit."""
