import gc

gc.set_threshold(20_000)  # as in the engine's own process
