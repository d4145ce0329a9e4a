"""Primes, safe primes, RSA keys, DH groups and OpenSSH moduli."""
