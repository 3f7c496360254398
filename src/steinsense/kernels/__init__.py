"""Private: compiled products, tiles, threads and the compiler's cache. Speed, and no mathematics."""
