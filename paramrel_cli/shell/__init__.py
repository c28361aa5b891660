"""What makes a function a Unix command: dispatch, shared options, output, exit codes."""
