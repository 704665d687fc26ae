"""What all compiled simulators are built from."""
