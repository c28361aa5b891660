"""What joining several files takes: their times, and which of their units and tests are one."""
