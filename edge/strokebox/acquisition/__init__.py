"""Headsets and files: bytes in, microvolts out."""
