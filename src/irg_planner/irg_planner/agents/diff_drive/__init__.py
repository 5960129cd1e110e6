"""A differential drive that keeps moving: it rolls through corners, and stops only if it must."""
