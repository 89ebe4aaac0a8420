"""The Python interface. Bad input raises `InputError`, and a failed run `CubelabError`."""
