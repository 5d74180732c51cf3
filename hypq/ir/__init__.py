"""The intermediate representation: what methods write, and emulation and lowering read."""
