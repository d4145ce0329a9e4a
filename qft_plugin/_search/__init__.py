"""The one path of every candidate: source -> screen -> judge.

A source gives, in order, the candidates that pass trial division: `draws` (fresh, or a seed's),
`windows` (public safe primes) or `among_reader` (the caller's). `batches` has the screen test
them to base 2 in full lanes. `search` and `among` hand what is left to the judge.

`progression` says which numbers may be drawn, and `form` how a draw is made uniform.
"""
