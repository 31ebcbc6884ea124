"""Users' grids of the slabs' tops."""
