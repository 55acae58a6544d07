"""Users' analyses and crystal structures, turned into compositions and then properties."""
