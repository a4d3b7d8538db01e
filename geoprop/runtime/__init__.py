"""What every layer runs on: compiling, caches, progress, interrupts and notices."""
