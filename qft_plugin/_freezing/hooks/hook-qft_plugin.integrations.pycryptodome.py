"""The adapter imports these modules by name, whichever of them the application uses."""

from importlib.util import find_spec

MODULES = (
    "Math.Numbers",
    "Math.Primality",
    "PublicKey.DSA",
    "PublicKey.ElGamal",
    "PublicKey.RSA",
    "Random",
    "Util.number",
)

hiddenimports: list[str] = []
for package in ("Crypto", "Cryptodome"):
    if find_spec(package):
        hiddenimports += [f"{package}.{module}" for module in MODULES]
