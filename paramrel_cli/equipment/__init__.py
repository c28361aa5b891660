"""Equipment built from drifting parts: influence, drift, the Markov chain and maintenance."""
