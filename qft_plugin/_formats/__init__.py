"""Numbers, keys, DH parameters and moduli files: bytes in, bytes out."""
