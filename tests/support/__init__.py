"""What the tests share: the real handlers on an emulator, a clock, faults and a small world."""
