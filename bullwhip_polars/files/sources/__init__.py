"""Where the bytes are: paths, globs and folders."""
