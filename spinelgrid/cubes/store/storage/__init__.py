"""Where a cube's files are kept: a file system, an object store or a web server."""
