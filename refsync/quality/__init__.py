"""What is wrong with the mirrored schemes. Nothing here changes the mirror."""
