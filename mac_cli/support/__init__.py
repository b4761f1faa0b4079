"""What every layer uses: compiling, threads, memory, atomic writes and progress."""
